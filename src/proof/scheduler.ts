import type { TestRun } from "../domain/test-run.js";
import type { HeavyStep } from "../domain/times.js";
import type { Build, Builds } from "../provision/builds.js";
import type { RunContext } from "../provision/run-context.js";
import type { Installed } from "../provision/set-up.js";
import type { TestSandboxes } from "../provision/test-sandboxes.js";
import { isFailure, ObservedRun, type RunKind, type Selection } from "./observed-run.js";
import { lifetimeFor, runTestsIn, scriptsOf } from "./run-tests.js";
import { requireEnoughTime } from "./too-slow.js";
import { needsOneCore, QUICK_SECONDS, Turns } from "./turns.js";

export interface SchedulerOptions {
  /** A tree is undefined when this patch has no such tree. */
  trees: Record<"base" | "fix", string> & Record<"reproduction" | "original", string | undefined>;
  installed: { base: Installed; patched: Installed };
  builds: Builds;
  sandboxes: TestSandboxes;
  /** Whether two trees that differ only in tests may be tested on one build. */
  mayShareBuilds: boolean;
  baseRun: TestRun;
  testSeconds: number;
  overtimeSeconds: number;
  context: RunContext;
}

const STEPS: Record<RunKind, HeavyStep> = {
  base: "repeats",
  fix: "fix",
  reproduction: "reproduction",
  original: "original-tests",
};

const RUN_KINDS = Object.keys(STEPS) as RunKind[];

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
  /** How many runs of each kind have started. */
  private readonly started: Record<RunKind, number> = { base: 0, fix: 0, reproduction: 0, original: 0 };
  private readonly waiting: RunKind[] = [];
  private readonly early = new Map<string, Promise<ObservedRun>>();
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
    await this.options.sandboxes.closeSpares();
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
    const { baseRun, builds, sandboxes, testSeconds, overtimeSeconds, context } = this.options;
    const present = wanted.paths && !baseRun.coarse ? await context.repository.existing(tree, wanted.paths) : [];
    const selection: Selection = present.length > 0 ? { ...wanted, paths: present } : {};
    // A build may overlap a few test files, but not a whole suite.
    const others: RunKind[] = selection.paths ? [] : ["fix", "reproduction"];
    const [build] = await Promise.all([this.buildFor(kind, withChecks), ...others.map((each) => this.buildFor(each))]);

    const { whole, narrowed = whole } = this.longest;
    const isQuick = Math.min(whole, selection.paths ? narrowed : whole) < QUICK_SECONDS;
    const isFirst = this.started[kind] === 0 && !this.waiting.includes(kind);
    this.waiting.push(kind);
    const job = async () => {
      this.waiting.splice(this.waiting.indexOf(kind), 1);
      this.started[kind]++;
      // The reproduction run gets a shorter limit, so that a bug which hangs the suite does not cost the full time.
      const usual = this.longest.whole + builds.longestSeconds;
      const limit = kind === "reproduction" ? Math.max(30, 5 * usual) : testSeconds;
      const lifetime = lifetimeFor({ timeoutSeconds: testSeconds, overtimeSeconds });
      const opened = await sandboxes.open({ installed: this.installedFor(kind), build }, tree, lifetime);
      const timeoutSeconds = Math.min(testSeconds, limit + (opened.build?.seconds ?? 0));
      this.startSpares();
      return runTestsIn(
        opened,
        { ...selection, timeoutSeconds, overtimeSeconds, withChecks, scripts: scriptsOf(baseRun) },
        context,
      );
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

  /** The first run of the fix has the checks, and base's build has them anyway. */
  private async buildFor(kind: RunKind, withChecks = false) {
    const { trees, builds, mayShareBuilds } = this.options;
    const sameSource = kind === "reproduction" ? trees.base : kind === "original" ? trees.fix : undefined;
    const wish = { like: mayShareBuilds ? sameSource : undefined, withChecks: withChecks || !sameSource };
    return trees[kind] ? builds.for(this.installedFor(kind), trees[kind], wish) : undefined;
  }

  /**
   * Starts the sandboxes of the runs that wait for their turn, and then of those that are likely to be asked for. A
   * patch's own tests nearly always run twice on both sides, and a tree that has run three times often runs again.
   */
  private startSpares(): void {
    const { trees, sandboxes } = this.options;
    const sides: RunKind[] = trees.reproduction ? ["fix", "reproduction"] : [];
    const likely = RUN_KINDS.filter(
      (kind) => this.started[kind] >= 3 || (sides.includes(kind) && this.started[kind] < 2),
    );
    for (const kind of new Set([...this.waiting, ...likely])) {
      // The original tests may run before the fix's repeat, and either can use a sandbox that has no tree yet.
      const isShared = kind === "fix" && trees.original !== undefined && this.started.original === 0;
      const start = (build: Build | undefined) => {
        if (this.isClosed) return;
        sandboxes.startSpare(kind, { installed: this.installedFor(kind), build }, isShared ? undefined : trees[kind]);
      };
      // A build that throws does so in the run that needs it, too.
      this.buildFor(kind).then(start, () => {});
    }
  }
}
