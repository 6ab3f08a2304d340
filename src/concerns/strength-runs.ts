import type { Rerun } from "../domain/review.js";

/** Runs the deciding tests on the patched tree, with one file replaced when `altered` is given. */
export type RerunWith = (altered: { path: string; text: string } | undefined, timeoutSeconds: number) => Promise<Rerun>;

type Result = Exclude<Rerun, "hung">;

/** Tests altered versions of a patch until the time is up. */
export class StrengthRuns {
  private readonly deadline: number;
  private usualSeconds: number | undefined;

  /** `mayOverlap` says whether two runs that each take that long may go at once. */
  constructor(
    seconds: number,
    private readonly rerun: RerunWith,
    private readonly mayOverlap = (_seconds: number) => false,
  ) {
    this.deadline = performance.now() + seconds * 1000;
  }

  /** Yields each edit with its result, in order. No further run starts once the caller stops reading. */
  async *each<Edit extends { file: { path: string } }>(edits: Edit[], textOf: (edit: Edit) => string) {
    const waiting = [...edits];
    while (waiting.length > 0) {
      this.usualSeconds ??= await this.timeUnaltered();
      const usual = this.usualSeconds;
      const batch = waiting.splice(0, this.mayOverlap(usual) ? 2 : 1);
      yield* await Promise.all(
        batch.map(async (edit) => [edit, await this.test(edit.file.path, textOf(edit), usual)] as const),
      );
    }
  }

  private get secondsLeft(): number {
    return (this.deadline - performance.now()) / 1000;
  }

  /**
   * A run on the unaltered patch shows that the deciding tests pass without the rest of the suite, and how long a run
   * takes, so that no run starts which cannot end in time.
   */
  private async timeUnaltered(): Promise<number> {
    const before = this.secondsLeft;
    return before > 0 && (await this.rerun(undefined, before / 2)) === "green" ? before - this.secondsLeft : Infinity;
  }

  private async test(path: string, text: string, usual: number): Promise<Result> {
    if (this.secondsLeft < usual) return "unknown";
    const ample = 3 * usual + 5;
    const timeout = Math.min(ample, this.secondsLeft);
    const result = await this.rerun({ path, text }, timeout);
    if (result !== "hung") return result;
    return timeout === ample ? "red" : "unknown";
  }
}
