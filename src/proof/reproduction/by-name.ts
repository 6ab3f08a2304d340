import { addedTests } from "../../changes/tests/only-additions.js";
import type { TestRun } from "../../domain/test-run.js";
import type { ProofRuns, Rerun } from "../observed-run.js";
import type { SplitPatch } from "../split.js";
import { QUICK_SECONDS } from "../turns.js";
import type { Decision } from "../verdict.js";

/** From here on a title is filled in as the test is declared, or a runner may print it in a way of its own. */
const UNCERTAIN = /[$%{/\\].*/s;

/**
 * A text that picks the patch's new tests out of their files, when it only adds tests and the old ones in those files
 * are slow. Runners give no times for single tests, so each test is taken to have an equal share of base's run.
 */
export async function nameOfNewTests(split: SplitPatch, base: TestRun): Promise<string | undefined> {
  const old = base.tests.filter(({ file }) => file && split.reproductionPaths?.includes(file));
  const isSlow = (count: number) => count > 0 && (base.seconds * count) / base.tests.length >= QUICK_SECONDS;
  if (!isSlow(old.length)) return undefined;
  const added = await Promise.all(split.files.filter(({ split }) => split.side !== "source").map(addedTests));
  if (added.includes(undefined)) return undefined;
  const text = commonStart(added.flatMap((tests = []) => tests.map(({ title }) => title.replace(UNCERTAIN, ""))));
  const leftOut = old.filter(({ name }) => !name.includes(text)).length;
  return isSlow(leftOut) && leftOut >= old.length / 2 ? text : undefined;
}

function commonStart([first = "", ...others]: string[]): string {
  const letters = [...first];
  while (!others.every((title) => title.startsWith(letters.join("")))) letters.pop();
  return letters.join("").trim();
}

/** A reproduction by name counts only when it ran every new test, and those alone make the patch `proven`. */
export function showsTheFixByName({ base: [base], fix: [fix], reproduction: [first] }: ProofRuns, decision: Decision) {
  const { verdict, tests, reasons } = decision;
  const added = fix.run.tests.filter(({ id }) => !base.results.has(id));
  const deciding = tests.filter(({ restsOn }) => restsOn.length > 0);
  return (
    verdict === "proven" &&
    first?.isComplete === true &&
    added.every((test) => ["passed", "failed"].includes(first.observe(test) ?? "")) &&
    deciding.every(({ test, finding }) => finding.kind === "fixed" && first.observe(test) !== undefined) &&
    reasons.every(({ restsOn }) => restsOn.length === 0)
  );
}

/** Puts a run of the whole files in the place of a reproduction by name. */
export async function reproduceByFile({ reproduction }: ProofRuns, rerun: Rerun): Promise<void> {
  const { paths, testName } = reproduction[0]?.selection ?? {};
  const byFile = testName === undefined ? undefined : await rerun("reproduction", { paths });
  if (byFile) reproduction.splice(0, reproduction.length, byFile);
}

/** The one name by which the proof repeated its deciding tests, if that was much quicker than running their files. */
export function quickNameOf({ fix, reproduction: [first] }: ProofRuns): string | undefined {
  const [named, ...others] = fix.filter(({ selection }) => selection.testName !== undefined);
  if (!first || !named || others.some(({ selection }) => selection.testName !== named.selection.testName)) return;
  const isQuick = first.selection.testName !== undefined || named.run.seconds < first.run.seconds / 2;
  return isQuick ? named.selection.testName : undefined;
}
