import fc from "fast-check";
import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { expect, test } from "vitest";
import { withoutHidden } from "../../src/agent/context/hidden-text.js";

const asTags = (text) => [...text].map((letter) => String.fromCodePoint(0xe0000 + letter.charCodeAt(0))).join("");

test.each([
  ["a comment", "a <!-- MARKER --> b", "a  b"],
  ["a comment over several blocks", "a\n\n<!--\nMARKER\n\n```\nMARKER\n```\n-->\n\nb", /^a\s+b$/],
  ["a comment that is never closed", "a\n\n<div>\n<!-- MARKER\n\nMARKER", "a\n\n<div>"],
  ["a comment after an escaped backtick", "\\` <!-- MARKER --> `", "\\`  `"],
  ["a comment in what only looks like a fence", "\u200B```\n<!-- MARKER -->", "```"],
  ["a comment between backticks in HTML", "<div>\n`<!-- MARKER -->`", "<div>\n``"],
  ["a comment in a list", "1. a <!-- MARKER -->\n2. b", "1. a\n2. b"],
  ["an instruction for a processor", "a <?MARKER ?> <![CDATA[MARKER]]> b", "a   b"],
  ["alt text", "![MARKER [MARKER]](a.png 'MARKER')", "[image]"],
  ["alt text by reference", "![MARKER][x] ![MARKER]\n\n[x]: a.png\n[MARKER]: b.png", "[image] [image]"],
  ["a link's title", '[docs](https://example.com/a "MARKER")', "[docs](https://example.com/a)"],
  ["a link with no text", "a[ ](MARKER)", "a"],
  ["a link definition", "[//]: # (MARKER)\n[a]\n\n[a]: /b 'MARKER'", "\n[a](/b)"],
  ["a footnote that nothing refers to", "a\n\n[^1]: MARKER and more", "a"],
  ["attributes", '> <img\n> alt="a > MARKER" src=x>b', "> <img>b"],
  ["a tag that is a sentence", "a <MARKER-comes-first> b", "a  b"],
  ["a hidden element", 'a <span style="display:none"><span>b</span>MARKER</span> c', "a  c"],
  ["a hidden element over several blocks", "<div hidden>\n\n    MARKER\n\n</div>\n\nb", /^\s*b$/],
  ["cells beyond a table's columns", "| a |\n|---|\n| b | MARKER |", "| a |\n|---|\n| b |"],
  ["a comment between backticks in different cells", "a|b\n-|-\n`|<!-- MARKER -->`", "|a|b|\n|-|-|\n|`|`|"],
  ["words after an opening fence", "```js MARKER\na\n```", "```js\na\n```"],
  ["invisible characters", `a${asTags("MARKER")}\u202E\u200B\u0007&#xE004D;b`, "ab"],
  ["colour codes", "\u001B[31ma\u001B[0m", "a"],
  ["selectors after an emoji", "😀\uFE01\u{E0100}\uFE0F", "😀"],
])("the model is not shown %s", (_, markdown, expected) => {
  if (typeof expected === "string") expect(withoutHidden(markdown)).toBe(expected);
  else expect(withoutHidden(markdown)).toMatch(expected);
});

test.each([
  ["a fenced block", '```html\n<!-- kept -->\n\n<a title="kept">![kept](a)\n```'],
  ["a fenced block in a list in a quote", "> - a\n>   ~~~\n>   <!-- kept -->\n>   ~~~"],
  ["an indented block", "a\n\n    <!-- kept -->\n\n    [kept]: a"],
  ["a code span", "use `<!-- kept -->` or ``a ` <b c>``"],
  ["ordinary prose", "# Title\n\n- [ ] a[0] < b && c > d, __proto__, List<String> and <https://example.com>\n\n---"],
  ["an opener that shows because it is never closed", "a <!-- b"],
  ["a footnote that is referred to", "a[^1]\n\n[^1]: kept as it is"],
  ["folded details", "<details><summary>Log</summary>\n\nkept\n\n</details>"],
  ["emoji and scripts that need joiners", "👩‍💻 ❤️ می‌خواهم"],
])("%s stays whole", (_, markdown) => {
  expect(withoutHidden(markdown)).toBe(markdown);
});

/** What is left for a reader of an independent parser's HTML, once a browser has taken out comments and tags. */
function rendered(markdown) {
  const html = micromark(markdown, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });
  return html.replace(/<!--(?:-?>|.*?(?:-->|$))|<[!?][^>]*>?|<\/?[a-z](?:=\s*"[^"]*"?|[^>])*>?/gis, (tag) =>
    /^<a href|^<code class/.test(tag) ? tag.replace(/ title=".*/s, "") : "",
  );
}

test("no word that rendering hides survives, in any mix of syntax", () => {
  const syntax = [
    "<!--",
    "-->",
    "`",
    "``",
    "```",
    "~~~",
    "\n",
    "\n\n",
    "    ",
    "> ",
    "- ",
    "\\",
    " ",
    "<div>",
    "</div>",
  ];
  const links = ['<a title="', '">', "![", "[", "]", "](x)", '](x "', '")', "[x]: y ", '"', "<?", "?>", "|", "\n|-|\n"];
  const pieces = fc.array(fc.oneof(fc.constantFrom(...syntax, ...links), fc.constant("word")), {
    maxLength: 14,
    size: "max",
  });
  const property = fc.property(pieces, (parts) => {
    const markdown = parts.map((part, at) => (part === "word" ? ` w${at}w ` : part)).join("");
    const shown = rendered(markdown);
    expect(
      withoutHidden(markdown)
        .match(/w\d+w/g)
        ?.filter((word) => !shown.includes(word)) ?? [],
      JSON.stringify(markdown),
    ).toEqual([]);
  });
  fc.assert(property, { seed: 50, numRuns: 800 });
});

test.each([
  "<!--",
  "<?",
  "<!a",
  "[",
  "![a](",
  "[a](b '",
  "<a b='",
  "<a b ",
  '<div a="',
  "`a``",
  "> ",
  "[a]: b\n",
  "[^a]: ",
  "|a",
  "\u001B];",
  "-|-\n",
  "\u200B ",
  "[[a]",
  "<svg></svg>",
])("a long run of %j costs time in proportion to its length", (piece) => {
  const cost = (length) => {
    const before = process.cpuUsage();
    for (const start of ["a ", "<div>", ""]) withoutHidden(start + piece.repeat(length / piece.length));
    return process.cpuUsage(before).user / 1000;
  };
  // Processor time, which other work on the machine does not stretch. Quadratic growth would be 256 times.
  const [small, large] = [cost(8000), cost(128_000)];
  expect(large).toBeLessThan(Math.max(small, 8) * 64);
});
