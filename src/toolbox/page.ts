import { head } from "../domain/text.js";

/** About 4,000 tokens of dense text. Counted in bytes, which follow tokens across scripts better than characters do. */
export const RESULT_BYTES = 12_000;
const FOOTER_BYTES = 400;
const LINE_LENGTH = 2000;

/** Whole lines, for as long as they fit into one result. */
export class Page {
  private readonly lines: string[] = [];
  private room: number;
  full = false;

  constructor(bytes = RESULT_BYTES) {
    this.room = bytes - FOOTER_BYTES;
  }

  get length(): number {
    return this.lines.length;
  }

  /** False when the line did not fit, and from then on. */
  add(line: string): boolean {
    if (this.full) return false;
    const shown = line.length > LINE_LENGTH ? `${head(line, LINE_LENGTH)} [… line cut]` : line;
    this.room -= Buffer.byteLength(shown) + 1;
    this.full = this.room < 0;
    if (!this.full) this.lines.push(shown);
    return !this.full;
  }

  /** Reads no further than it can show. */
  async fill(batches: AsyncIterable<string[]>): Promise<this> {
    for await (const lines of batches) if (!lines.every((line) => this.add(line))) break;
    return this;
  }

  /** `whenFull` tells the model how to see the rest. */
  text(whenFull: string): string {
    return [...this.lines, ...(this.full ? [`[${whenFull}]`] : [])].join("\n");
  }
}

export const numbered = (line: string, number: number) => `${number}\t${line}`;
