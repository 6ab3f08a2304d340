import { oneLine } from "../domain/text.js";

const COMMENT = /^(\/\/|#|\/\*|\*|<!--|--|;|%|\{\s*\/\*|[([]?(\.{3}|…)(?![\w([{$])|[([](?!\.))/;
const ONLY_DOTS = /^[\W\s]*$/;
const DOTS = /\.{3}|…/;
const STANDS_FOR_CODE =
  /\b(rest of|remain(s|ing|der)?|existing|unchanged|omitted|elided|truncated|snip|as before|previous|other|more|same)\b/i;
const SAYS_SO_IN_WORDS =
  /\b((rest|remainder) of (the |this )?(\w+ )?(file|code|class|module|functions?|methods|implementation|tests)|(remains?|stays?) (the same|unchanged)|(code|methods|functions|tests|implementation|else) (is |are |goes )?(here|unchanged|omitted|as before)|same as before|for brevity)\b/i;
const MIN_LOST_LINES = 8;

function isElision(line: string): boolean {
  if (line.length > 200 || !COMMENT.test(line)) return false;
  return SAYS_SO_IN_WORDS.test(line) || (DOTS.test(line) && (ONLY_DOTS.test(line) || STANDS_FOR_CODE.test(line)));
}

/** Refuses a change that drops much of the text and leaves a comment such as "... rest unchanged" in its place. */
export function requireNoElision(before: string, after: string): void {
  const linesOf = (text: string) => text.split("\n").map((line) => line.trim());
  const [oldLines, newLines] = [linesOf(before), linesOf(after)];
  const lost = oldLines.length - newLines.length;
  if (lost < MIN_LOST_LINES) return;
  const known = new Set(oldLines);
  const marker = newLines.find((line) => !known.has(line) && isElision(line));
  if (marker === undefined) return;
  throw new Error(
    `Nothing was written: this would drop ${lost} lines and put "${oneLine(marker, 80)}" in their place. ` +
      "Text is written as given. Use edit_file on only the lines that change.",
  );
}
