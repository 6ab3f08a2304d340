import type { Finding, Observation } from "../domain/proof.js";
import { oneLine } from "../domain/text.js";
import { couldBeChance, failedOnce, failuresIn, flips } from "./chance.js";
import { failureIn, hasFailureChanged, passesUnexpectedly } from "./failure-text.js";
import type { Moves } from "./moved-tests.js";
import {
  isFailure,
  isRed,
  type ObservedRun,
  observe,
  type ProofRuns,
  type RunKind,
  type TestIdentity,
} from "./observed-run.js";
import type { PatchFacts } from "./patch-facts.js";
import { whyItShowsNothing } from "./reproduction/shows-nothing.js";

export interface TestComparison {
  test: TestIdentity;
  finding: Finding;
  /** The files to run when the test is repeated. A test that moved has two. */
  files: Array<string | undefined>;
  /** The patch wrote the test or edited its file, so chance is an unlikely cause of the finding. */
  isPatched: boolean;
  /** The kinds of run that could overturn the finding when they are repeated. */
  restsOn: RunKind[];
  /** It fails now and then with the patch, and the runs are too few to tell a regression from chance. */
  isInDoubt?: boolean;
}

/** What all runs showed of one test. */
interface History extends Record<RunKind, Observation[]> {
  test: TestIdentity;
  runs: ProofRuns;
  /** The kind of run that shows this test without the fix. It is base where the reproduction did not cover the test. */
  withoutKind: RunKind;
  before: Observation;
  withoutFix: Observation;
  /** The worst that the test did with the patch. */
  after: Observation;
  isNew: boolean;
  isEdited: boolean;
}

type Conclusion = Pick<Finding, "kind" | "without" | "detail" | "failureChanged"> &
  Partial<Pick<TestComparison, "restsOn" | "isInDoubt">>;

const ONCE = "It failed once with the patch, and passed in every other run.";
const reportedBy = (runs: ObservedRun[], test: TestIdentity) => runs.some(({ results }) => results.has(test.id));

/** Returns a finding for each test that bears on the verdict. A test that passed and still passes has none. */
export function compareTests(runs: ProofRuns, patch: PatchFacts, moves: Moves): TestComparison[] {
  const tests = new Map<string, TestIdentity>();
  for (const { results } of [runs.fix[0], runs.base[0], ...runs.fix.slice(1)]) {
    for (const test of results.values()) if (!tests.has(test.id)) tests.set(test.id, test);
  }
  const formerFiles = new Map([...moves.values()].map(({ id, formerFile }) => [id, formerFile]));
  return [...tests.values()].flatMap((test) => {
    const history = historyOf(test, runs, patch);
    const conclusion = conclude(history, patch);
    if (!conclusion) return [];
    const { restsOn = [], isInDoubt, ...found } = conclusion;
    const finding = { ...found, name: test.name, file: test.file, with: history.after };
    const files = [test.file, formerFiles.get(test.id) ?? test.file];
    return { test, finding, files, isPatched: history.isNew || history.isEdited, restsOn, isInDoubt };
  });
}

function historyOf(test: TestIdentity, runs: ProofRuns, patch: PatchFacts): History {
  const [base, fix, reproduction] = [
    observe(runs.base, test),
    observe(runs.fix, test),
    observe(runs.reproduction, test),
  ];
  const [before = "absent"] = base;
  return {
    ...{ test, runs, base, fix, reproduction, original: observe(runs.original, test), before },
    withoutKind: reproduction.length > 0 ? "reproduction" : "base",
    withoutFix: reproduction[0] ?? before,
    after: fix.find(isFailure) ?? fix.find((seen) => seen !== "passed") ?? "passed",
    isNew: !reportedBy(runs.base, test),
    isEdited: test.file === undefined ? patch.paths.size > 0 : patch.paths.has(test.file),
  };
}

function conclude(history: History, patch: PatchFacts): Conclusion | undefined {
  const { base, before, after } = history;
  if (flips(base) || (before === "skipped" && base.some(isRed))) return { kind: "flaky", without: before };
  if (after === "skipped") return whenSkipped(history);
  if (after === "absent") return whenAbsent(history, patch);
  return after === "passed" ? whenPassing(history, patch) : whenFailing(history);
}

function whenSkipped({ base, before, withoutFix, isNew, isEdited }: History): Conclusion | undefined {
  if (isNew) return isEdited ? { kind: "unproven", without: withoutFix, detail: "It is skipped." } : undefined;
  if (base.includes("skipped")) return undefined;
  return { kind: "changed", without: before, restsOn: ["base", "fix"], detail: "It ran on base, and is now skipped." };
}

function whenAbsent({ test, runs, fix, before, isNew, isEdited }: History, patch: PatchFacts): Conclusion | undefined {
  if (isNew) return undefined;
  const patchRemovedIt = isEdited || patch.runnerChanges.length > 0 || reportedBy(runs.original, test);
  const lost = { without: before, restsOn: ["base", "fix"] } satisfies Partial<Conclusion>;
  if (patchRemovedIt && runs.fix[0].run.end === "finished" && !fix.includes("passed")) {
    return { ...lost, kind: "changed", detail: "It was removed or kept from running." };
  }
  if (before === "passed") return { ...lost, kind: "broken", detail: "It never reported." };
  return isRed(before) ? { kind: "alreadyFailing", without: before } : undefined;
}

/** Concludes on an old test that both passes and fails with the patch, unless the patch is clearly to blame. */
function unlessBlamed(history: History, kind: "fix" | "original", seen: Observation[]): Conclusion | undefined {
  const { base, reproduction, before, isNew } = history;
  if (isNew || !flips(seen)) return undefined;
  const flaky = { kind: "flaky", without: before } as const;
  if (isRed(before) || flips(reproduction)) return flaky;
  if (failedOnce(seen)) return { ...flaky, restsOn: [kind], detail: ONCE };
  if (!couldBeChance(seen, base.length)) return undefined;
  const detail = `It failed in ${failuresIn(seen)} of ${seen.length} runs with the patch, and in none of ${base.length} on base.`;
  return { ...flaky, restsOn: ["base", kind], detail, isInDoubt: true };
}

function whenFailing(history: History): Conclusion {
  const { test, runs, fix, before, withoutFix, withoutKind, isNew } = history;
  const flaky = unlessBlamed(history, "fix", fix);
  if (flaky) return flaky;
  if (flips(fix)) {
    const detail = "It is flaky only with the patch.";
    return { kind: "broken", without: withoutFix, restsOn: ["base", withoutKind, "fix"], detail };
  }
  const detail = failureIn(runs.fix, test);
  if (isNew) return { kind: "broken", without: withoutFix, restsOn: [withoutKind, "fix"], detail };
  if (!isRed(before)) return { kind: "broken", without: before, restsOn: ["base", "fix"], detail };
  if (!hasFailureChanged(runs.base, runs.fix, test)) return { kind: "alreadyFailing", without: before, detail };
  const [was, is] = [failureIn(runs.base, test), detail].map((text) => oneLine(text ?? "(no message)", 150));
  const both = `On base: ${was} With the patch: ${is}`;
  return { kind: "alreadyFailing", without: before, restsOn: ["base", "fix"], failureChanged: true, detail: both };
}

function whenPassing(history: History, patch: PatchFacts): Conclusion | undefined {
  const { test, runs, reproduction, before, withoutFix, withoutKind, isNew, isEdited } = history;
  // A test that was marked as an expected failure is reported as failing when the fix makes it pass.
  const asOnBase = runs.original.filter((run) => !passesUnexpectedly(run, test));
  if (!isNew && observe(asOnBase, test).some(isRed)) {
    const flaky = unlessBlamed(history, "original", observe(asOnBase, test));
    if (flaky) return flaky;
    const why = failureIn(asOnBase, test);
    const detail = `It fails with the patch as base has it written${why ? `: ${why}` : "."}`;
    return { kind: "changed", without: withoutFix, restsOn: ["base", "original", "fix"], detail };
  }
  if (flips(reproduction)) return { kind: "flaky", without: withoutFix };

  const without = history[withoutKind];
  // An old test that could not even load was failing. A new one that cannot load shows nothing.
  const loadsAgain = !isEdited && before === "unloadable" && without.every((seen) => seen === "unloadable");
  if (without.every(isFailure) || loadsAgain) {
    // A test that already failed on base was written by the maintainers, so its failure counts whatever the cause.
    const result = isRed(before) && (!isNew || !isEdited) ? undefined : runs[withoutKind][0]?.results.get(test.id);
    const why = result && whyItShowsNothing(result, patch);
    if (why) return { kind: "unproven", without: withoutFix, detail: why };
    return {
      kind: "fixed",
      without: withoutFix,
      restsOn: [withoutKind, "fix"],
      detail: failureIn(runs[withoutKind], test),
    };
  }
  if (!isNew || !(isEdited || reproduction.length > 0)) return undefined;
  return {
    kind: "unproven",
    without: withoutFix,
    detail: withoutFix === "unloadable" ? whyUnloadable(history) : undefined,
  };
}

function whyUnloadable({ test, runs, withoutKind }: History): string {
  const [run] = runs[withoutKind];
  const message = run?.results.get(test.id)?.message ?? run?.loadFailureOf(test.file)?.message;
  return `It cannot load without the patch${message ? `: ${oneLine(message, 300)}` : "."}`;
}
