import { RunError, Unavailable } from "../domain/errors.js";
import type { Proof } from "../domain/proof.js";
import { type TestRun, totalsOf } from "../domain/test-run.js";
import { type Builds, originOfBuilds } from "../provision/builds.js";
import { digest } from "../provision/digest.js";
import type { PatchedDependencies } from "../provision/patched-dependencies.js";
import type { RunContext } from "../provision/run-context.js";
import type { Installed } from "../provision/set-up.js";
import { missingPackages } from "../provision/system-packages.js";
import type { TestSandboxes } from "../provision/test-sandboxes.js";
import type { BaseRuns } from "./base-runs.js";
import { makeFirstRuns } from "./first-runs.js";
import { withMissingPackages } from "./missing-packages.js";
import type { Rerun } from "./observed-run.js";
import { readPatchFacts } from "./patch-facts.js";
import { planRuns, testsRunInPlace } from "./planned-runs.js";
import { repeatDecidingTests } from "./repeats.js";
import { quickNameOf, reproduceByFile, showsTheFixByName } from "./reproduction/by-name.js";
import { lifetimeFor, runTestsIn } from "./run-tests.js";
import { TestScheduler } from "./scheduler.js";
import { splitPatch } from "./split.js";
import { requireEnoughTime } from "./too-slow.js";
import { mayHaveTypeTests } from "./type-tests.js";
import { decideVerdict } from "./verdict.js";
import { unavailableProof, withoutFixRun, writeUp } from "./write-up.js";

export interface ProverOptions {
  base: { commit: string; tree: string };
  installed: Installed;
  dependencies: PatchedDependencies;
  builds: Builds;
  sandboxes: TestSandboxes;
  baseRuns: BaseRuns;
  testSeconds: number;
  overtimeSeconds: number;
  context: RunContext;
}

const NO_COMMAND = "No way to run the tests was found, so name the command as `test` in `.github/botfix.yml`.";

/** Runs one project's tests without and with a patch, and decides the verdict. */
export class Prover {
  private base: Promise<TestRun> | undefined;

  private readonly fixRuns = new Map<string, TestRun>();
  private readonly quickNames = new Map<string, string | undefined>();

  constructor(private readonly options: ProverOptions) {}

  /** The run of the whole suite on a tree that has been proved. */
  fixRunOf(tree: string): TestRun | undefined {
    return this.fixRuns.get(tree);
  }

  /** A name that picks a proved tree's deciding tests out of their slow files. */
  quickNameOf(tree: string): string | undefined {
    return this.quickNames.get(tree);
  }

  /** Waits until the base run has closed its sandbox. */
  async settled(): Promise<void> {
    await this.base?.catch(() => {});
  }

  /** Runs base once, unless its results are in the cache. */
  baseRun(): Promise<TestRun> {
    this.base ??= this.findOrRunBase();
    return this.base;
  }

  /** Starts the two sandboxes that a proof needs first, once base has run. With a build, one is for building the fix. */
  async startSpares(): Promise<void> {
    const { base, installed, builds, sandboxes } = this.options;
    await this.baseRun();
    const build = await builds.for(installed, base.tree);
    sandboxes.startSpare("fix", build ? originOfBuilds(installed) : { installed });
    sandboxes.startSpare("reproduction", { installed, build });
  }

  /**
   * Where `proposed` changes the dependencies of `from`, the proved tree gains refreshed lockfiles. Give the same tree
   * twice to prove exactly that tree. `isChanged` is false when the patch changes only other projects.
   */
  async prove(from: string, proposed: string, isChanged = true): Promise<Proof> {
    this.options.context.emit({ type: "phase", phase: "prove" });
    const proof = await this.setUpAndCompare(from, proposed, isChanged).catch((error) => {
      if (!(error instanceof Unavailable)) throw error;
      return unavailableProof(proposed, error, this.options.installed.project.test?.command);
    });
    const { installed, context } = this.options;
    const explained = withMissingPackages(proof, await missingPackages(installed.project, context));
    context.emit({ type: "verdict", verdict: explained.verdict });
    return explained;
  }

  private async setUpAndCompare(from: string, proposed: string, isChanged: boolean): Promise<Proof> {
    const { installed, dependencies } = this.options;
    let tree = proposed;
    let patched: Installed;
    try {
      tree = await dependencies.relock(from, proposed);
      patched = await dependencies.installFor(tree);
    } catch (error) {
      if (!(error instanceof RunError) || error instanceof Unavailable) throw error;
      const base = installed.project.test ? await this.baseRun() : undefined;
      return withoutFixRun(tree, "failing", `The patch changes dependencies. ${error.message}`, base, error.log);
    }
    return installed.project.test
      ? this.compare(tree, patched, isChanged)
      : withoutFixRun(tree, "unverified", NO_COMMAND);
  }

  private async compare(tree: string, patched: Installed, isChanged: boolean): Promise<Proof> {
    const { base, installed, builds, sandboxes, testSeconds, overtimeSeconds, context } = this.options;
    const [split, baseRun, files] = await Promise.all([
      splitPatch(context.repository, installed.project, base.tree, tree),
      this.baseRun().then(requireEnoughTime),
      context.repository.files(base.tree),
    ]);
    const { reproductionTree, originalTree } = planRuns(split, baseRun, isChanged);
    const trees = { base: base.tree, reproduction: reproductionTree, fix: tree, original: originalTree };
    const scheduler = new TestScheduler({
      trees,
      installed: { base: installed, patched },
      builds,
      sandboxes,
      mayShareBuilds: testsRunInPlace(split, baseRun, files),
      baseRun,
      testSeconds,
      overtimeSeconds,
      context,
    });
    try {
      const [runs, patch] = await Promise.all([
        makeFirstRuns(scheduler, split, baseRun, (name, run) => this.report(name, run)),
        readPatchFacts(split.files, installed.project, { run: baseRun, files }),
      ]);
      this.fixRuns.set(tree, runs.fix[0].run);
      const rerun: Rerun = (kind, some) => scheduler.run(kind, some);
      const isByName = runs.reproduction[0]?.selection.testName !== undefined;
      if (isByName && !showsTheFixByName(runs, decideVerdict(runs, patch))) await reproduceByFile(runs, rerun);
      // Checks are slow, so they run without the fix only when nothing but a type test could show it.
      if (mayHaveTypeTests(runs, patch) && decideVerdict(runs, patch).verdict === "passing") {
        for (const kind of ["reproduction", "original"] as const) {
          const [first] = runs[kind];
          const checked = first && (await scheduler.run(kind, first.selection, true));
          if (checked) runs[kind].push(checked);
        }
      }
      const decision = await repeatDecidingTests(runs, patch, rerun);
      this.quickNames.set(tree, quickNameOf(runs));
      return writeUp(tree, decision, runs);
    } finally {
      await scheduler.close();
    }
  }

  private async findOrRunBase(): Promise<TestRun> {
    const { base, installed, builds, sandboxes, baseRuns, testSeconds, overtimeSeconds, context } = this.options;
    const key = digest([base.commit, installed, testSeconds]);
    const cached = await baseRuns.find(key);
    const request = { timeoutSeconds: testSeconds, overtimeSeconds, withChecks: true };
    const build = cached ? undefined : await builds.for(installed, base.tree);
    const job = async () =>
      runTestsIn(await sandboxes.open({ installed, build }, base.tree, lifetimeFor(request)), request, context);
    const run = cached ?? (await context.heavy("base", job));
    if (!cached) await baseRuns.keep(key, run);
    this.report("base", run, cached !== undefined);
    return run;
  }

  private report(run: "base" | "reproduction" | "fix" | "original-tests", result: TestRun, cached = false): void {
    this.options.context.emit({ type: "tests", run, totals: totalsOf(result), seconds: result.seconds, cached });
  }
}
