import { posix } from "node:path";
import { onlyAddsTests } from "../changes/tests/only-additions.js";
import type { RepoFiles } from "../domain/files.js";
import type { TestResult, TestRun } from "../domain/test-run.js";
import type { SplitPatch } from "./split.js";

/** The trees that a patch is tested on beside base and its own. It has none for a run that it does not need. */
export type PlannedRuns = Partial<Pick<SplitPatch, "reproductionTree" | "originalTree">>;

/** Under any other runner, a new test file shares a process with the old ones, and can mock what they test. */
const ISOLATING_RUNNERS = new Set(["node:test", "jest", "vitest", "ava", "tap"]);
/** These report each test as it starts, so their reports show which tests were over before another began. */
const ORDERED_RUNNERS = new Set([
  ...["node:test", "jest", "vitest", "mocha", "jasmine", "tape"],
  ...["pytest", "unittest", "rspec", "minitest", "phpunit"],
]);
const usesOnly = (names: Set<string>, { runners }: TestRun) =>
  runners.length > 0 && runners.every((name) => names.has(name));

/** `isChanged` is false when every file of the patch belongs to another project. */
export function planRuns(split: SplitPatch, baseRun: TestRun, isChanged: boolean): PlannedRuns {
  const { reproductionTree, originalTree } = split;
  // Another project's plain test files are proved there, but this project's tests may read its fixtures.
  if (!isChanged && split.reproductionPaths) return {};
  const onlyAddsFiles = split.onlyAddsPlainFiles && usesOnly(ISOLATING_RUNNERS, baseRun);
  return onlyAddsFiles ? { reproductionTree } : { reproductionTree, originalTree };
}

/**
 * Whether the patch changes only plain test files, and the runner loads such files from where git put them. A build can
 * copy a file without leaving a trace on it, and this rules out that the tests run from a copy.
 */
export function testsRunInPlace(split: SplitPatch, { tests }: TestRun, baseFiles: RepoFiles): boolean {
  const isTracked = ({ file }: TestResult) => file !== undefined && baseFiles.has(file);
  return split.reproductionPaths !== undefined && tests.length > 0 && tests.every(isTracked);
}

/**
 * The old test files that the patch's test side may have affected, which must run as base has them written. The result
 * is undefined when that may be any of them.
 */
export async function affectedOldTests(split: SplitPatch, base: TestRun, fix: TestRun): Promise<string[] | undefined> {
  const changed = testSideOf(split);
  if (base.tests.some(({ file }) => !file)) return undefined;
  if (base.runners.join() === "go test")
    return goTestsBeside(
      changed.map(({ path }) => path),
      base,
    );
  if (!split.reproductionPaths || fix.end !== "finished") return undefined;

  const paths = new Set(changed.map(({ path }) => path));
  const passing = new Set(fix.tests.flatMap(({ id, status }) => (status === "passed" ? id : [])));
  const lost = base.tests.filter(({ id, status }) => status === "passed" && !passing.has(id));
  const isInPatch = ({ file = "" }: TestResult) => paths.has(file);
  const isIsolated = usesOnly(ISOLATING_RUNNERS, base) && !changed.some(({ before }) => EXPORTS.test(`${before}`));
  if (!lost.every(isInPatch)) return undefined;

  const canTellOrder = lost.length === 0 && usesOnly(ORDERED_RUNNERS, base);
  if (canTellOrder && (await Promise.all(changed.map(onlyAddsTests))).every(Boolean)) {
    const later = oldTestsAfterANewOne(base, fix);
    if (later && isIsolated) return filesOf(later.filter(isInPatch));
    // The later tests may need the set-up that a changed file holds.
    const setUp = changed.flatMap(({ path, split }) => (split.side === "test" && split.holdsSharedSetUp ? path : []));
    if (later) return later.length > 0 ? [...new Set([...setUp, ...filesOf(later)])] : [];
  }
  return isIsolated ? changed.flatMap(({ path, before }) => (before ? path : [])) : undefined;
}

/**
 * A guess at `affectedOldTests` that needs no fix run, so that the two runs can go at once. It errs towards more files,
 * and is empty where the answer is likely to be a few.
 */
export async function likelyAffectedOldTests(split: SplitPatch, base: TestRun): Promise<string[] | undefined> {
  if (base.runners.join() === "go test") return affectedOldTests(split, base, base);
  if (!split.reproductionPaths || base.tests.some(({ file }) => !file)) return undefined;
  if (usesOnly(ISOLATING_RUNNERS, base)) return [];

  const changed = testSideOf(split);
  const onlyAdds = (await Promise.all(changed.map(onlyAddsTests))).every(Boolean);
  if (!onlyAdds || !usesOnly(ORDERED_RUNNERS, base) || changed.some(({ before }) => !before)) return undefined;
  const inOrder = inStartOrder(base);
  const first = inOrder.findIndex(({ file }) => changed.some(({ path }) => path === file));
  return first < 0 ? undefined : filesOf(inOrder.slice(first));
}

/** Whether a run of some files has run all the needed ones. Undefined stands for the whole suite. */
export const covers = (ran: readonly string[] | undefined, needed: string[] | undefined) =>
  !ran || (needed?.every((path) => ran.includes(path)) ?? false);

const testSideOf = ({ files }: SplitPatch) => files.filter(({ split }) => split.side !== "source");

const inStartOrder = ({ tests, startOrder = [] }: TestRun) => startOrder.flatMap((index) => tests[index] ?? []);

/** Another test file may import what a test file exports. */
const EXPORTS = /^\s*(export|module\.exports|exports\.)\b/m;

const filesOf = (tests: TestResult[]) => [...new Set(tests.flatMap(({ file }) => file ?? []))];

/** A new test can leave state behind that hides a failure, but only from a test that starts after it. */
function oldTestsAfterANewOne(base: TestRun, fix: TestRun): TestResult[] | undefined {
  const old = new Set(base.tests.map(({ id }) => id));
  const inOrder = inStartOrder(fix);
  // Tests that share a name are told apart by number, so a new one can pass for an old one.
  const firstNew = inOrder.findIndex(({ id }) => !old.has(id));
  const sharesAName = inOrder.some(({ id }) => !old.has(id) && !id.startsWith("1:"));
  return firstNew < 0 || sharesAName ? undefined : inOrder.slice(firstNew).filter(({ id }) => old.has(id));
}

/** Go builds a `_test.go` file into the tests of its own folder alone, so changing one can affect no others. */
function goTestsBeside(changed: string[], { tests }: TestRun): string[] | undefined {
  if (!changed.every((path) => path.endsWith("_test.go"))) return undefined;
  const folders = new Set(changed.map(posix.dirname));
  return filesOf(tests).filter((file) => folders.has(posix.dirname(file)));
}
