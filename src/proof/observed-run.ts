import type { Observation } from "../domain/proof.js";
import type { TestResult, TestRun } from "../domain/test-run.js";
import type { SuiteRequest } from "../domain/toolbox.js";

export type TestIdentity = Pick<TestResult, "id" | "name" | "file">;

export const isFailure = (seen: Observation) => seen === "failed" || seen === "hung" || seen === "crashed";
export const isRed = (seen: Observation) => isFailure(seen) || seen === "unloadable";

/** The test files that a run is narrowed to, and a text that the names of its tests must contain. */
export type Selection = Pick<SuiteRequest, "paths" | "testName">;

/** Wraps one run of one tree, and says what it showed of any single test. */
export class ObservedRun {
  readonly results: ReadonlyMap<string, TestResult>;
  /** Without `paths` the run covered the whole suite. */
  readonly paths: readonly string[] | undefined;

  constructor(
    readonly run: TestRun,
    readonly selection: Selection = {},
  ) {
    this.paths = selection.paths;
    this.results = new Map(run.tests.map((test) => [test.id, test]));
  }

  get isGreen(): boolean {
    return this.run.end === "finished" && this.run.exitCode === 0;
  }

  /** Whether the run reached every test that it was asked for. */
  get isComplete(): boolean {
    return this.run.end === "finished" && this.run.loadFailures.length === 0;
  }

  get buildFailed(): boolean {
    return this.run.steps.some((step) => step.role === "build" && !step.passed);
  }

  /** Returns undefined when the run was narrowed to other tests than this one. */
  observe({ id, name, file }: TestIdentity): Observation | undefined {
    // Some runners report the tests that a filter leaves out as skipped.
    if (!name.includes(this.selection.testName ?? "")) return undefined;
    const result = this.results.get(id);
    if (result) return result.missingImport && isFailure(result.status) ? "unloadable" : result.status;
    if (this.paths && !(file && this.paths.includes(file))) return undefined;
    return this.couldNotLoad(file) ? "unloadable" : "absent";
  }

  /** Returns the load failure of this file, or of the package or program that it is part of. */
  loadFailureOf(file: string | undefined): TestRun["loadFailures"][number] | undefined {
    return this.run.loadFailures.find(({ file: failed }) => !failed || !file || `${file}/`.startsWith(`${failed}/`));
  }

  private couldNotLoad(file: string | undefined): boolean {
    const { loadFailures, end, tests } = this.run;
    // A broken build, or one bad import in a runner with a single process, keeps every file from loading.
    if (end === "crashed" || tests.length === 0) return loadFailures.length > 0 || this.buildFailed;
    return this.loadFailureOf(file) !== undefined;
  }
}

/** Returns what each of these runs showed of one test, in order. */
export function observe(runs: readonly ObservedRun[], test: TestIdentity): Observation[] {
  return runs.flatMap((run) => run.observe(test) ?? []);
}

/** The tests of which these runs showed different things. A test is listed once for each run that reported it. */
export function testsThatDiffer(runs: readonly ObservedRun[]): TestResult[] {
  if (runs.length < 2) return [];
  return runs.flatMap(({ run }) => run.tests.filter((test) => new Set(observe(runs, test)).size > 1));
}

export const disagree = (runs: readonly ObservedRun[]) => testsThatDiffer(runs).length > 0;

/** Every run that one proof made, by tree. The first base and fix runs cover the whole suite. */
export interface ProofRuns {
  base: [ObservedRun, ...ObservedRun[]];
  fix: [ObservedRun, ...ObservedRun[]];
  /** Runs of base's source with the patched tests. There are none when the patch has no test side. */
  reproduction: ObservedRun[];
  /** Runs of the patched source with base's tests. There are none when the patch cannot have affected an old test. */
  original: ObservedRun[];
}
export type RunKind = keyof ProofRuns;

/** Runs one kind of tree again. Returns undefined when the patch has no such tree. */
export type Rerun = (kind: RunKind, selection: Selection) => Promise<ObservedRun | undefined>;

/** Which runs show the patch's tests without its fix. Base does when the patch has no test side. */
export const withoutFixKind = (runs: ProofRuns): RunKind => (runs.reproduction.length > 0 ? "reproduction" : "base");
