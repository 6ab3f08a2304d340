import { styleText } from "node:util";
import { inert } from "./progress.js";

type Style = Parameters<typeof styleText>[0];

const MAX_WIDTH = 100;

/** The columns that a text takes, where an emoji takes two. */
export function widthOf(text: string): number {
  return [
    ...inert(text)
      .replace(/\p{Emoji_Presentation}|.\uFE0F/gu, "  ")
      .replace(/\p{Cf}/gu, ""),
  ].length;
}

/** Breaks at spaces. A word that is too long gets a line to itself, so that it can still be copied. */
export function wrap(text: string, width: number): string[] {
  return text.split("\n").flatMap((paragraph) => {
    const [first = "", ...words] = paragraph.split(" ");
    const lines = [first];
    for (const word of words) {
      const joined = `${lines.at(-1)} ${word}`;
      if (widthOf(joined) > width) lines.push(word);
      else lines[lines.length - 1] = joined;
    }
    return lines;
  });
}

/** Output for a person: wrapped to the terminal, and in colour when it is one. */
export class Screen {
  readonly width: number;

  constructor(readonly out: NodeJS.WriteStream = process.stdout) {
    this.width = Math.max(40, Math.min(out.columns || MAX_WIDTH, MAX_WIDTH));
  }

  /** Each word is styled by itself, so that no style spills into the margin of a wrapped line. */
  paint(style: Style, text: string): string {
    return this.out.isTTY && !process.env.NO_COLOR ? text.replace(/\S+/g, (word) => styleText(style, word)) : text;
  }

  line(text = ""): void {
    this.out.write(`${text}\n`);
  }

  /** Wrapped text, whose later lines are indented to clear `lead`. */
  say(text: string, lead = ""): void {
    const indent = " ".repeat(widthOf(lead));
    for (const [index, line] of wrap(text, this.width - indent.length).entries()) {
      this.line(`${index === 0 ? lead : indent}${line}`.trimEnd());
    }
  }

  /** Lines under a title, set off by a rule on the left. They have `width - 4` columns. */
  panel(title: string, lines: string[]): void {
    const rule = (text: string) => this.paint("dim", text);
    this.line(`  ${rule("╭─")} ${inert(title)}`);
    for (const line of lines) this.line(`  ${rule("│")} ${line}`.trimEnd());
    this.line(`  ${rule("╰─")}`);
  }
}
