import type { TestRun } from "../domain/test-run.js";
import { ObservedRun, type ProofRuns } from "./observed-run.js";
import { affectedOldTests, covers, likelyAffectedOldTests } from "./planned-runs.js";
import { likelyRepeats } from "./repeats.js";
import { nameOfNewTests } from "./reproduction/by-name.js";
import type { TestScheduler } from "./scheduler.js";
import type { SplitPatch } from "./split.js";

type Report = (run: "reproduction" | "fix" | "original-tests", result: TestRun) => void;

/** Runs each tree of a patch once. Where the machine has room, runs that are likely to follow start beside the fix run. */
export async function makeFirstRuns(
  scheduler: TestScheduler,
  split: SplitPatch,
  baseRun: TestRun,
  report: Report,
): Promise<ProofRuns> {
  const base = new ObservedRun(baseRun);
  const hasOriginal = scheduler.has("original");
  const runOriginal = (paths: string[] | undefined) =>
    paths?.length === 0 ? undefined : scheduler.run("original", { paths });
  const testName = await nameOfNewTests(split, baseRun);
  async function reproduce() {
    const run = await scheduler.run("reproduction", { paths: split.reproductionPaths, testName });
    for (const selection of run ? likelyRepeats(base, run) : []) {
      for (const kind of ["reproduction", "fix"] as const) scheduler.startEarly(kind, selection);
    }
    return run;
  }

  const guess = hasOriginal && scheduler.overlapsSlowRuns ? await likelyAffectedOldTests(split, baseRun) : [];
  const [fix, reproduction, guessed] = await Promise.all([scheduler.runFix(), reproduce(), runOriginal(guess)]);
  if (reproduction) report("reproduction", reproduction.run);
  report("fix", fix.run);
  const paths = hasOriginal ? await affectedOldTests(split, baseRun, fix.run) : [];
  const original = guessed && covers(guessed.paths, paths) ? guessed : await runOriginal(paths);
  if (original) report("original-tests", original.run);
  return {
    base: [base],
    fix: [fix],
    reproduction: reproduction ? [reproduction] : [],
    original: original ? [original] : [],
  };
}
