/**
 * GitHub acts on some words wherever they stand. A squash merge copies a description into a commit message, where code
 * spans protect nothing, so such words are split with a character that has no width.
 */
export const BREAK = "\u200B";

const CLOSING = /(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?=[\W_]*\S{0,300}?(?:#|GH-|\/(?:issues|pull)\/)\d)/gi;
const SKIP_CI = /\[(?=[\w\s-]{0,30}(?:skip|no[\s_-]*ci))|(?<=NO)(?=_CI)|(?<=skip)(?=-checks)/gi;
const TERMINAL_ESCAPE = /\p{Cc}(?<!\s)\[[\d;?]*[A-Za-z]/gu;
const UNPRINTABLE = /[^\P{Cc}\n\t]|[\u202A-\u202E\u2066-\u2069]/gu;

/** Text without terminal colours, control characters or marks that reorder what a reader sees. */
export function printable(text: string): string {
  return text
    .replace(/\r\n?|[\u2028\u2029]/g, "\n")
    .replace(TERMINAL_ESCAPE, "")
    .replace(UNPRINTABLE, "")
    .toWellFormed();
}

const withoutClosings = (text: string) => text.replace(CLOSING, (word) => `${word[0]}${BREAK}${word.slice(1)}`);

export const withoutMentions = (text: string) => text.replace(/@(?=\w)/g, `@${BREAK}`);

/** The text can no longer close an issue, skip CI or pass for one of our markers. */
export function defuse(text: string): string {
  return withoutClosings(text)
    .replace(SKIP_CI, `$&${BREAK}`)
    .replace(/<!--(?= \/?botfix)/g, `<${BREAK}!--`);
}
