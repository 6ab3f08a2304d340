import { failedOnce } from "./chance.js";
import {
  isFailure,
  type ObservedRun,
  observe,
  type ProofRuns,
  type TestIdentity,
  testsThatDiffer,
} from "./observed-run.js";
import type { PatchFacts } from "./patch-facts.js";
import { decideVerdict } from "./verdict.js";

/** Whether a narrowed repeat went otherwise than its whole run, in a way that could change the verdict. */
export function narrowingMatters(runs: ProofRuns, patch: PatchFacts): boolean {
  // When some other test stops the suite on both sides, a few files that run to their end are no surprise.
  const stopsAnyway = [runs.base, runs.fix].every(([{ run }]) => run.end !== "finished");
  const endsOtherwise = (whole: ObservedRun, { run }: ObservedRun) =>
    run.end !== whole.run.end && !(stopsAnyway && run.end === "finished");

  const testsDiffer = (whole: ObservedRun, again: ObservedRun) => {
    const tests = testsThatDiffer([whole, again]).filter((test) => whole !== runs.fix[0] || !wasAFlake(runs, test));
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

const wholeFixRuns = ({ fix }: ProofRuns) => fix.filter(({ paths }) => !paths);

/** The test failed in the fix's first whole run and in none of the later ones, so passing alone is no surprise. */
function wasAFlake(runs: ProofRuns, test: TestIdentity): boolean {
  const seen = observe(wholeFixRuns(runs), test);
  return failedOnce(seen) && seen[0] !== "passed";
}

/** Whether one more whole run of the fix could show that the tests which failed in it and passed alone were flakes. */
export function mayBeFlakes(runs: ProofRuns): boolean {
  const [first, ...later] = runs.fix;
  const tests = later.flatMap((again) => (again.paths ? testsThatDiffer([first, again]) : []));
  const failedOnlyAtFirst = (test: TestIdentity) =>
    isFailure(first.observe(test) ?? "absent") && observe(later, test).every((seen) => seen === "passed");
  return tests.length > 0 && tests.every(failedOnlyAtFirst) && !tests.every((test) => wasAFlake(runs, test));
}
