import type { TestRun } from "../domain/test-run.js";
import type { HeavyStep } from "../domain/times.js";
import type { Builds } from "../provision/builds.js";
import type { RunContext } from "../provision/run-context.js";
import type { Installed } from "../provision/set-up.js";
import { openTestSandbox, type TestSandbox } from "../provision/test-sandbox.js";
import { isFailure, ObservedRun, type RunKind, type Selection } from "./observed-run.js";
import { lifetimeFor, runTestsIn } from "./run-tests.js";
import { requireEnoughTime } from "./too-slow.js";
import { needsOneCore, QUICK_SECONDS, Turns } from "./turns.js";

export interface SchedulerOptions {
  commit: string;
  /** A tree is undefined when this patch has no such tree. */
  trees: Record<"base" | "fix", string> & Record<"reproduction" | "original", string | undefined>;
  installed: { base: Installed; patched: Installed };
  builds: Builds;
  /** Whether two trees that differ only in tests may be tested on one build. */
  mayShareBuilds: boolean;
  baseRun: TestRun;
  testSeconds: number;
  overtimeSeconds: number;
  context: RunContext;
}

/** A sandbox that is started early waits for the other runs of the proof. It is not used if they take longer than this. */
const WAIT_IN_RUNS = 4;
const STEPS: Record<RunKind, HeavyStep> = {
  base: "repeats",
  fix: "fix",
  reproduction: "reproduction",
  original: "original-tests",
};

const keyOf = (kind: RunKind, { paths, testName }: Selection) => JSON.stringify([kind, paths?.toSorted(), testName]);

/** Whether the run stopped early, or failed a test that base does not fail. */
function failsAnew({ end, tests }: TestRun, base: TestRun): boolean {
  const failing = new Set(base.tests.flatMap(({ id, status }) => (isFailure(status) ? id : [])));
  return end !== base.end || tests.some(({ id, status }) => isFailure(status) && !failing.has(id));
}

/** Makes the runs of one proof. Several may be requested at once, and they then take turns. */
export class TestScheduler {
  private readonly turns = new Turns();
  private readonly requested: Array<Promise<unknown>> = [];
  private readonly started = new Set<RunKind>();
  private readonly early = new Map<string, Promise<ObservedRun>>();
  private readonly spares = new Map<RunKind, Promise<(TestSandbox & { usableUntil: number }) | undefined>>();
  /** The longest that the whole suite has taken on base or with the fix, and the longest narrowed run. */
  private readonly longest: { whole: number; narrowed?: number };

  private hasNewFailure = false;
  private isClosed = false;

  constructor(private readonly options: SchedulerOptions) {
    this.longest = { whole: options.baseRun.seconds };
  }

  /** Whether two slow runs may go at once. A test that seems broken is judged by runs that have the machine to themselves. */
  get overlapsSlowRuns(): boolean {
    return needsOneCore(this.options.baseRun) && !this.hasNewFailure;
  }

  has(kind: RunKind): boolean {
    return this.options.trees[kind] !== undefined;
  }

  /** Runs the whole suite and the checks on the patched tree. */
  runFix(): Promise<ObservedRun> {
    return this.track(this.runTree("fix", this.options.trees.fix, {}, true));
  }

  /** Runs those of the wanted files that this kind's tree has. Returns undefined when the patch has no such tree. */
  async run(kind: RunKind, wanted: Selection, withChecks = false): Promise<ObservedRun | undefined> {
    const tree = this.options.trees[kind];
    const early = withChecks ? undefined : this.takeEarly(kind, wanted);
    return early ?? (tree ? this.track(this.runTree(kind, tree, wanted, withChecks)) : undefined);
  }

  /** Starts a run that is likely to be asked for, if it can go beside the fix run. It counts only if it is asked for. */
  startEarly(kind: RunKind, wanted: Selection): void {
    const tree = this.options.trees[kind];
    if (!tree || !(this.longest.whole < QUICK_SECONDS || this.overlapsSlowRuns)) return;
    const run = this.track(this.runTree(kind, tree, wanted, false));
    run.catch(() => {});
    this.early.set(keyOf(kind, wanted), run);
  }

  /** Waits until no run holds a sandbox. One run may still be going when another has thrown. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled(this.requested);
    await Promise.all([...this.spares.values()].map(async (spare) => (await spare)?.sandbox.close()));
  }

  private takeEarly(kind: RunKind, wanted: Selection): Promise<ObservedRun> | undefined {
    const run = this.early.get(keyOf(kind, wanted));
    this.early.delete(keyOf(kind, wanted));
    return run;
  }

  private track<T>(run: Promise<T>): Promise<T> {
    this.requested.push(run);
    return run;
  }

  private async runTree(kind: RunKind, tree: string, wanted: Selection, withChecks: boolean): Promise<ObservedRun> {
    if (this.isClosed) throw new Error("The proof is over.");
    const { baseRun, testSeconds, overtimeSeconds, context } = this.options;
    const present = wanted.paths && !baseRun.coarse ? await context.repository.existing(tree, wanted.paths) : [];
    const selection: Selection = present.length > 0 ? { ...wanted, paths: present } : {};
    // A build may overlap a few test files, but not a whole suite.
    const awaited: RunKind[] = selection.paths ? [kind] : [kind, "fix", "reproduction"];
    await Promise.all(awaited.map((each) => this.buildFor(each)));

    const { whole, narrowed = whole } = this.longest;
    const isQuick = Math.min(whole, selection.paths ? narrowed : whole) < QUICK_SECONDS;
    const isFirst = !this.started.has(kind);
    this.started.add(kind);
    const job = async () => {
      // The reproduction run gets a shorter limit, so that a bug which hangs the suite does not cost the full time.
      const limit = kind === "reproduction" ? Math.max(30, 5 * this.longest.whole) : testSeconds;
      const opened = (await this.takeSpare(kind)) ?? (await this.open(kind, tree, 1));
      const timeoutSeconds = Math.min(testSeconds, limit + (opened.build?.seconds ?? 0));
      if (isFirst) this.startSpare(kind, tree);
      return runTestsIn(opened, { ...selection, timeoutSeconds, overtimeSeconds, withChecks }, context);
    };
    const isLight = isQuick || this.overlapsSlowRuns;
    const run = await this.turns.take(isLight, () => context.heavy(isFirst ? STEPS[kind] : "repeats", job));
    if (kind !== "reproduction" && failsAnew(run, baseRun)) this.hasNewFailure = true;
    if (selection.paths) this.longest.narrowed = Math.max(this.longest.narrowed ?? 0, run.seconds);
    else if (kind === "fix") this.longest.whole = Math.max(this.longest.whole, run.seconds);
    // The bug itself may be what makes the reproduction slow.
    return new ObservedRun(kind === "reproduction" ? run : requireEnoughTime(run), selection);
  }

  private installedFor(kind: RunKind): Installed {
    return this.options.installed[kind === "fix" || kind === "original" ? "patched" : "base"];
  }

  private async buildFor(kind: RunKind) {
    const { trees, builds, mayShareBuilds } = this.options;
    const sameSource = kind === "reproduction" ? trees.base : kind === "original" ? trees.fix : undefined;
    return trees[kind]
      ? builds.for(this.installedFor(kind), trees[kind], mayShareBuilds ? sameSource : undefined)
      : undefined;
  }

  /** The sandbox lives as long as that many runs may take. */
  private async open(kind: RunKind, tree: string, runs: number): Promise<TestSandbox> {
    const { commit, context } = this.options;
    const build = await this.buildFor(kind);
    return openTestSandbox(this.installedFor(kind), { commit, tree }, build, runs * this.runSeconds, context);
  }

  private get runSeconds(): number {
    return lifetimeFor({ timeoutSeconds: this.options.testSeconds, overtimeSeconds: this.options.overtimeSeconds });
  }

  /** A patch's own tests are nearly always run again on both sides, so those sandboxes and their services start early. */
  private startSpare(kind: RunKind, tree: string): void {
    if (!this.options.trees.reproduction || (kind !== "fix" && kind !== "reproduction")) return;
    const usableUntil = performance.now() + WAIT_IN_RUNS * this.runSeconds * 1000;
    const spare = this.open(kind, tree, WAIT_IN_RUNS + 1).then((opened) => ({ ...opened, usableUntil }));
    this.spares.set(
      kind,
      spare.catch(() => undefined),
    );
  }

  /** A sandbox or a service that ended while it waited must not look like a crash of the tests. */
  private async takeSpare(kind: RunKind): Promise<TestSandbox | undefined> {
    const starting = this.spares.get(kind);
    this.spares.delete(kind);
    const spare = await starting;
    const answers = await spare?.sandbox.exec(["true"], { timeoutSeconds: 60 }).catch(() => undefined);
    if (spare && answers?.exitCode === 0 && !spare.sandbox.serviceFailure && performance.now() < spare.usableUntil) {
      return spare;
    }
    await spare?.sandbox.close();
    return undefined;
  }
}
