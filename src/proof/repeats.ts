import type { TestResult } from "../domain/test-run.js";
import type { TestComparison } from "./findings.js";
import { mayBeFlakes, narrowingMatters } from "./narrowing.js";
import {
  disagree,
  isFailure,
  type ObservedRun,
  type ProofRuns,
  type Rerun,
  type RunKind,
  type Selection,
  type TestIdentity,
} from "./observed-run.js";
import type { PatchFacts } from "./patch-facts.js";
import { reproduceByFile } from "./reproduction/by-name.js";
import { QUICK_SECONDS } from "./turns.js";
import { type Decision, decideVerdict, isInDoubt } from "./verdict.js";

/**
 * How often deciding tests are run again. A test that passes at random gets through one repeat 1 time in 16, which is
 * enough for a test that the patch wrote or edited. Other tests get more repeats, and all do once a result has flipped.
 */
const REPEATS = { patchedTests: 1, others: 3, afterAFlip: 10 };
/** No further repeat starts once the repeats have taken this long. */
const REPEAT_SECONDS = 120;
/** A round of whole runs on three trees uses up that time when the suite is this slow. */
const SLOW_SECONDS = REPEAT_SECONDS / 3;
const MOST_FILES = 50;
/** Each name costs a start of the runner, so several are run apart only when their files take this long for each. */
const SECONDS_PER_NAME = 30;

/** Runs the tests that decide the verdict again, adds those runs to `runs`, and decides on all of them. */
export async function repeatDecidingTests(runs: ProofRuns, patch: PatchFacts, rerun: Rerun): Promise<Decision> {
  let mayNarrow = true;
  let nameMatters = false;
  let seconds = 0;
  for (let repeats = 0; ; repeats++) {
    const decision = decideVerdict(runs, patch);
    const hasFlipped = !mayNarrow || nameMatters || Object.values(runs).some(disagree);
    const needsRepeat = ({ restsOn, isPatched }: { restsOn: RunKind[]; isPatched?: boolean }) =>
      restsOn.length > 0 && repeats < REPEATS[hasFlipped ? "afterAFlip" : isPatched ? "patchedTests" : "others"];
    const tests = decision.tests.filter(needsRepeat);
    const reasons = decision.reasons.filter(needsRepeat);
    const kinds = new Set([...tests, ...reasons].flatMap(({ restsOn }) => restsOn));
    // One failure against one pass decides nothing, so a third run is made however slow the suite is.
    const isTied = [runs.fix, runs.original].some((some) => some.length === 2 && disagree(some));
    const isOutOfTime = seconds > REPEAT_SECONDS && (!isTied || repeats >= REPEATS.afterAFlip);
    const isHopeless = decision.verdict === "unverified" && !decision.tests.some(isInDoubt);
    if (kinds.size === 0 || isOutOfTime || isHopeless) return decision;

    const files = new Set(tests.flatMap(({ files }) => files));
    const isNarrow = mayNarrow && reasons.length === 0 && !files.has(undefined) && files.size <= MOST_FILES;
    const paths = isNarrow ? [...files].flatMap((file) => file ?? []) : undefined;
    const isByName = paths && !hasFlipped && tests.every(({ finding }) => finding.kind === "fixed");
    const names = isByName
      ? namesToRepeat(
          tests.map(({ test }) => test),
          runs.reproduction[0],
        )
      : undefined;
    const selections: Selection[] = names?.map((testName) => ({ paths, testName })) ?? [{ paths }];
    const repeated = await Promise.all(
      selections.flatMap((selection) =>
        [...kinds].map(async (kind) => ({ kind, observed: await rerun(kind, selection) })),
      ),
    );
    // A test may need the ones before it in its file, so a run by name counts only when it agrees with the first run.
    if (names && !repeated.every(({ kind, observed }) => observed && agree(runs[kind][0], observed, tests))) {
      nameMatters = true;
      await reproduceByFile(runs, rerun);
      continue;
    }
    for (const { kind, observed } of repeated) {
      if (observed) runs[kind].push(observed);
      seconds += observed?.run.seconds ?? 0;
    }

    // A slow suite is first repeated with the fix alone. The other trees need no whole run if the failure stays away.
    while (mayNarrow && runs.fix[0].run.seconds > SLOW_SECONDS && mayBeFlakes(runs)) {
      const again = await rerun("fix", {});
      if (!again) break;
      runs.fix.push(again);
      seconds += again.run.seconds;
    }

    // A test may act differently alone than in its suite. That is not flakiness, so only whole runs can settle it.
    if (mayNarrow && narrowingMatters(runs, patch)) {
      mayNarrow = false;
      seconds = 0;
      await keepWholeRuns(runs, rerun);
    }
  }
}

/** The first repeats that will be asked for on both sides, if the fix mends just the tests that newly fail without it. */
export function likelyRepeats(base: ObservedRun, reproduction: ObservedRun): Selection[] {
  const isNewFailure = (test: TestResult) => isFailure(test.status) && !isFailure(base.observe(test) ?? "absent");
  const tests = reproduction.run.tests.filter(isNewFailure);
  const paths = [...new Set(tests.flatMap(({ file }) => file ?? []))];
  if (!reproduction.isComplete || paths.length === 0 || paths.length > MOST_FILES) return [];
  return namesToRepeat(tests, reproduction)?.map((testName) => ({ paths, testName })) ?? [{ paths }];
}

/**
 * The tests that show the fix are repeated by name when their files are slow, and the rows of a table count as one test.
 * A run that hung or crashed gives nothing to compare that with.
 */
function namesToRepeat(tests: TestIdentity[], first: ObservedRun | undefined): string[] | undefined {
  if (!first?.isComplete) return undefined;
  if (first.selection.testName !== undefined) return [first.selection.testName];
  const row = first.run.runners.includes("go test") ? /\/.*/s : /(?<=\w)\[.*\]$/s;
  const names = [...new Set(tests.map(({ name }) => (tests.length > 1 ? name.replace(row, "") : name)))];
  const leastSeconds = names.length > 1 ? names.length * SECONDS_PER_NAME : QUICK_SECONDS;
  return first.run.seconds >= leastSeconds ? names : undefined;
}

function agree(first: ObservedRun | undefined, again: ObservedRun, tests: TestComparison[]): boolean {
  const isSelected = ({ test }: TestComparison) => test.name.includes(again.selection.testName ?? "");
  const isAlike = ({ test }: TestComparison) => first?.observe(test) === again.observe(test);
  return again.isComplete && tests.filter(isSelected).every(isAlike);
}

async function keepWholeRuns(runs: ProofRuns, rerun: Rerun): Promise<void> {
  for (const kind of ["base", "fix", "reproduction", "original"] as const) {
    const whole = runs[kind].filter(({ paths }) => !paths);
    const replacement = runs[kind].length > 0 && whole.length === 0 ? await rerun(kind, {}) : undefined;
    runs[kind].splice(0, runs[kind].length, ...(replacement ? [replacement] : whole));
  }
}
