import { clip, oneLine } from "../domain/text.js";
import { BREAK, defuse, printable, withoutMentions } from "./defuse.js";

// Untrusted text enters Markdown only through this file and model-text.ts.

const CODE_OR_ADDRESS = /(?<!`)(`{1,3})(?!`)(.+?)(?<!`)\1(?!`)|(?:(?:https?|ftp):\/\/|www\.)[^\s`<>]*[\w/]/gi;
const ENTITIES: Record<string, string> = { "<": "&lt;", "&": "&amp;" };

/** GitHub's parser gives up on very long delimiters, so long runs of backticks are split rather than outdone. */
function delimit(text: string, least: number): [ticks: string, content: string] {
  const content = defuse(text).replace(/`{16}(?=`)/g, `$&${BREAK}`);
  const longest = (content.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  return ["`".repeat(Math.max(least, longest + 1)), content];
}

export function code(text: string, length = 300): string {
  const [ticks, content] = delimit(oneLine(printable(text), length) || " ", 1);
  const pad = content.includes("`") ? " " : "";
  return `${ticks}${pad}${content}${pad}${ticks}`;
}

export function codeBlock(text: string, length: number, language = "text"): string {
  const [ticks, content] = delimit(clip(printable(text).trimEnd(), length), 3);
  return `${ticks}${language}\n${content}\n${ticks}`;
}

function escaped(text: string): string {
  return withoutMentions(text)
    .replace(/[\\`*[\]~$|]|(?<![a-z\d])_|_(?![a-z\d])/gi, "\\$&")
    .replace(/<|&(?=[#\w])/g, (sign) => ENTITIES[sign] ?? sign)
    .replace(/\[(?=!)|:(?=\/\/)|www(?=\.)/gi, `$&${BREAK}`);
}

/** One line in which code spans stay, addresses become code, and nothing else is Markdown. */
export function sentence(text: string, length = 1000): string {
  const line = oneLine(printable(text), length);
  let [result, from] = ["", 0];
  for (const match of line.matchAll(CODE_OR_ADDRESS)) {
    const between = escaped(line.slice(from, match.index));
    // Spans that touch would read as one longer delimiter.
    result += `${between}${(result + between).endsWith("`") ? BREAK : ""}${code(match[2] ?? match[0], length)}`;
    from = match.index + match[0].length;
  }
  result += escaped(line.slice(from));
  return defuse(result.replace(/^(?:[>+=:-]|#(?!\d))/, "\\$&").replace(/^(\d+)([.)])(?= |$)/, "$1\\$2"));
}

/** A table row. Pipes inside code spans would end their cell. */
export function row(cells: string[]): string {
  return `| ${cells.map((cell) => cell.replace(/\\(?=\|)/g, `\\${BREAK}`).replaceAll("|", "\\|")).join(" | ")} |`;
}

export const table = (heads: string[], rows: string[]) => [row(heads), row(heads.map(() => "---")), ...rows].join("\n");

/** `title` is HTML, and must be our own text. */
export const folded = (title: string, body: string) => `<details><summary>${title}</summary>\n\n${body}\n\n</details>`;

/** Joins the blocks that are there. */
export const blocks = (...parts: Array<string | false | null | undefined>) => parts.filter(Boolean).join("\n\n");

/** Renders items until `room` characters are used, and counts the rest. */
export function fitting<T>(items: readonly T[], room: number, render: (item: T) => string) {
  const shown: string[] = [];
  let left = room;
  for (const item of items) {
    const text = render(item);
    left -= text.length + 2;
    if (left < 0) break;
    shown.push(text);
  }
  const rest = items.length - shown.length;
  return { shown, more: rest > 0 ? `… and ${rest.toLocaleString("en-US")} more.` : "" };
}

export function bullets<T>(items: readonly T[], room: number, render: (item: T) => string): string {
  const { shown, more } = fitting(items, room, (item) => `- ${render(item)}`);
  return blocks(shown.join("\n"), more);
}
