import { isFailure, type ObservedRun, type ProofRuns, testsThatDiffer } from "./observed-run.js";
import type { PatchFacts } from "./patch-facts.js";
import { decideVerdict } from "./verdict.js";

/** Whether a narrowed repeat went otherwise than its whole run, in a way that could change the verdict. */
export function narrowingMatters(runs: ProofRuns, patch: PatchFacts): boolean {
  // When some other test stops the suite on both sides, a few files that run to their end are no surprise.
  const stopsAnyway = [runs.base, runs.fix].every(([{ run }]) => run.end !== "finished");
  const endsOtherwise = (whole: ObservedRun, { run }: ObservedRun) =>
    run.end !== whole.run.end && !(stopsAnyway && run.end === "finished");

  const testsDiffer = (whole: ObservedRun, again: ObservedRun) => {
    const tests = testsThatDiffer([whole, again]);
    if (tests.length === 0) return false;
    // A test that failed in base's suite cannot show a regression, and the fix does not need it when others show it.
    const failedOnBase = whole === runs.base[0] && tests.every((test) => isFailure(whole.observe(test) ?? "absent"));
    return !failedOnBase || decideVerdict(runs, patch).verdict !== "proven";
  };

  return Object.values(runs).some(([whole, ...later]: ObservedRun[]) => {
    if (!whole || whole.paths) return false;
    return later.some((again) => again.paths && (endsOtherwise(whole, again) || testsDiffer(whole, again)));
  });
}
