import MarkdownIt from "markdown-it";
import { VisibleText } from "./visible-text.js";

const INVISIBLE = /(?:[\p{Default_Ignorable_Code_Point}\p{Cf}]|[^\P{Cc}\n\t])+/gu;
/** Emoji and several scripts need one joiner or selector between two of their characters. */
const JOINER = /^(?:\uFE0F?\u200D|\u200C|\uFE0F)$/;

/** Removes the characters that take up no space on a screen. */
export function withoutInvisible(text: string): string {
  return text.replace(INVISIBLE, (run, at: number) => (JOINER.test(run) && text.charCodeAt(at - 1) > 0x7f ? run : ""));
}

/**
 * Markdown without what GitHub's rendering hides from the maintainer who read it. Code stays as it is.
 * Invisible characters go last, because one of them before a fence decides whether it is a fence.
 */
export function withoutHidden(markdown: string): string {
  const source = markdown.replace(/\r\n?/g, "\n");
  const lines = source.split("\n");
  const parser = new MarkdownIt({ html: true });
  parser.core.ruler.enableOnly(["normalize", "block"]);
  const found: { references?: Record<string, { href: string }> } = {};
  const tokens = parser.parse(source, found);
  const visible = new VisibleText(source, parser, found.references ?? {});

  // Lines are copied only from blocks that are shown, so link definitions and the like are never copied.
  const shown: string[] = [];
  let row: string[] | undefined;
  let next = 0;
  for (const { type, map, content, markup, info } of tokens) {
    if (type === "tr_open") row = [];
    if (row && type === "inline") row.push(visible.inline(content));
    else if (row && type === "tr_close") {
      shown.push(`| ${row.join(" | ")} |`);
      row = undefined;
    } else if (map && /^(inline|html_block|fence|code_block|hr|table_open)$/.test(type)) {
      const [first = "", ...rest] = lines.slice(...map);
      if (map[0] > next) shown.push("");
      next = map[1];
      if (type === "inline" || type === "html_block") {
        const text = type === "inline" ? visible.inline(content) : visible.html(content);
        const margin = /^[\s>#*+\d.)-]*/.exec(
          first.slice(0, Math.max(0, first.indexOf(content.split("\n", 1)[0] ?? ""))),
        );
        shown.push(text === content ? [first, ...rest].join("\n") : `${margin?.[0]}${text.trimEnd()}`);
      } else if (type !== "table_open" && !visible.hiding) {
        // Of the words after an opening fence, only a language has any effect on the page.
        const language = /^\s*([\w+#.-]{1,16})(?:\s|$)/.exec(info)?.[1] ?? "";
        const opening = type === "fence" ? `${first.slice(0, first.indexOf(markup))}${markup}${language}` : first;
        shown.push([opening, ...rest].join("\n"));
      }
    }
  }
  return withoutInvisible(shown.join("\n")).trimEnd();
}
