import type { Rerun } from "../domain/review.js";

type Altered = { path: string; text: string };
type Result = Exclude<Rerun, "hung">;
type Trial = Altered & { result: Result };

/** Runs the deciding tests on the patched tree, with one file replaced when `altered` is given. */
export type RerunWith = (altered: Altered | undefined, timeoutSeconds: number) => Promise<Rerun>;

export interface StrengthOptions {
  /** Runs the deciding tests without the rest of their files, where that is much quicker. */
  byName?: RerunWith | undefined;
  /** How much longer a run on an altered patch may take than one on the unaltered patch, which is built already. */
  buildSeconds?: number;
  /** Whether two runs that each take that long may go at once. */
  mayOverlap?: (seconds: number) => boolean;
}

/** Tests altered versions of a patch until the time is up. */
export class StrengthRuns {
  private readonly deadline: number;
  private readonly usualSeconds = new Map<RerunWith, number>();

  constructor(
    seconds: number,
    private readonly byFile: RerunWith,
    private readonly options: StrengthOptions = {},
  ) {
    this.deadline = performance.now() + seconds * 1000;
  }

  /** Yields each edit with its result, in order. No further run starts once the caller stops reading. */
  async *each<Edit extends { file: { path: string } }>(edits: Edit[], textOf: (edit: Edit) => string) {
    const waiting = [...edits];
    const { byName } = this.options;
    while (waiting.length > 0) {
      const first = byName && (await this.usualFor(byName)) < Infinity ? byName : this.byFile;
      const batch = waiting
        .splice(0, await this.atOnce(first))
        .map((edit): Trial & { edit: Edit } => ({ edit, path: edit.file.path, text: textOf(edit), result: "unknown" }));
      await this.testAll(batch, first);
      // What the deciding tests miss, another test in their files may still catch.
      const missed = batch.filter(({ result }) => result === "green");
      if (first !== this.byFile) await this.testAll(missed, this.byFile);
      yield* batch.map(({ edit, result }) => [edit, result] as const);
    }
  }

  private get secondsLeft(): number {
    return (this.deadline - performance.now()) / 1000;
  }

  private get buildSeconds(): number {
    return this.options.buildSeconds ?? 0;
  }

  private async atOnce(rerun: RerunWith): Promise<number> {
    return this.options.mayOverlap?.((await this.usualFor(rerun)) + this.buildSeconds) ? 2 : 1;
  }

  /**
   * A run on the unaltered patch shows that the deciding tests pass without the rest of the suite, and how long a run
   * takes, so that no run starts whose tests cannot end in time.
   */
  private async usualFor(rerun: RerunWith): Promise<number> {
    const [known, before] = [this.usualSeconds.get(rerun), this.secondsLeft];
    if (known !== undefined) return known;
    const usual = before > 0 && (await rerun(undefined, before / 2)) === "green" ? before - this.secondsLeft : Infinity;
    this.usualSeconds.set(rerun, usual);
    return usual;
  }

  private async testAll(trials: Trial[], rerun: RerunWith): Promise<void> {
    const waiting = [...trials];
    while (waiting.length > 0) {
      const tests = waiting.splice(0, await this.atOnce(rerun)).map(async (trial) => {
        trial.result = await this.test(trial, rerun);
      });
      await Promise.all(tests);
    }
  }

  private async test({ path, text }: Altered, rerun: RerunWith): Promise<Result> {
    const usual = await this.usualFor(rerun);
    if (this.secondsLeft < usual) return "unknown";
    const ample = 3 * (usual + this.buildSeconds) + 5;
    const timeout = Math.min(ample, this.secondsLeft);
    const result = await rerun({ path, text }, timeout);
    if (result !== "hung") return result;
    return timeout === ample ? "red" : "unknown";
  }
}
