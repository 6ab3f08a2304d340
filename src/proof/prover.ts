import { RunError } from "../domain/errors.js";
import type { Emit } from "../domain/event.js";
import type { Proof } from "../domain/proof.js";
import { type TestRun, totalsOf } from "../domain/test-run.js";
import type { BaseRuns } from "./base-runs.js";
import { confirm } from "./confirm.js";
import type { PatchedDependencies } from "./dependencies.js";
import { runTests } from "./run-tests.js";
import { Sample, type Samples, type Side } from "./sample.js";
import { digest, type Installed, type Site } from "./set-up.js";
import { splitPatch } from "./split.js";
import { withoutFixRun, writeUp } from "./write-up.js";

export interface ProverOptions {
  base: { commit: string; tree: string };
  installed: Installed;
  dependencies: PatchedDependencies;
  baseRuns: BaseRuns;
  testSeconds: number;
  site: Site;
  emit: Emit;
}

const NO_COMMAND = "No way to run the tests was found. Name the command as `test` in `.github/botfix.yml`.";

/** Decides what a tree shows against base, from runs of its own. */
export class Prover {
  private base: Promise<TestRun> | undefined;

  constructor(private readonly options: ProverOptions) {}

  /** Starts the base run in the background. Whoever needs it later meets its failure. */
  begin(): void {
    if (this.options.installed.project.test) this.baseRun().catch(() => {});
  }

  /** Waits until the base run has let go of its sandbox. */
  async settled(): Promise<void> {
    await this.base?.catch(() => {});
  }

  /** Runs base once, unless an earlier run has kept its results. */
  baseRun(): Promise<TestRun> {
    this.base ??= this.findOrRunBase();
    return this.base;
  }

  /** `from` is the tree that the bot's own work began with. The proved tree may gain refreshed lockfiles. */
  async prove(from: string, proposed: string): Promise<Proof> {
    this.options.emit({ type: "phase", phase: "prove" });
    const proof = await this.setUpAndCompare(from, proposed);
    this.options.emit({ type: "verdict", verdict: proof.verdict });
    return proof;
  }

  private async setUpAndCompare(from: string, proposed: string): Promise<Proof> {
    const { installed, dependencies } = this.options;
    let tree = proposed;
    let patched: Installed;
    try {
      tree = await dependencies.relock(from, proposed);
      patched = await dependencies.installFor(tree);
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      const base = installed.project.test ? await this.baseRun() : undefined;
      return withoutFixRun(tree, "failing", `The patch changes dependencies. ${error.message}`, base, error.log);
    }
    return installed.project.test ? this.compare(tree, patched) : withoutFixRun(tree, "unverified", NO_COMMAND);
  }

  private async compare(tree: string, patched: Installed): Promise<Proof> {
    const { base, installed, testSeconds, site } = this.options;
    const [split, baseRun] = await Promise.all([
      splitPatch(site.repository, installed.project, base.tree, tree),
      this.baseRun(),
    ]);
    const fixRun = await this.run(patched, tree, { timeoutSeconds: testSeconds, withChecks: true });
    this.report("fix", fixRun);

    const trees = { base: base.tree, reproduction: split.reproductionTree, fix: tree, original: split.originalTree };
    // These tests have just run with the fix, so a hang without it need not be waited out in full.
    const patience = Math.min(testSeconds, Math.max(30, 5 * fixRun.seconds));
    const sample = async (side: Side, wanted?: string[]) => {
      const sideTree = trees[side];
      const paths = baseRun.coarse && fixRun.coarse ? undefined : wanted;
      if (!sideTree) return undefined;
      const on = side === "fix" || side === "original" ? patched : installed;
      const timeoutSeconds = side === "reproduction" ? patience : testSeconds;
      const present = paths && (await site.repository.existing(sideTree, paths));
      const scope = present?.length ? present : undefined;
      return new Sample(await this.run(on, sideTree, { timeoutSeconds, paths: scope, withChecks: false }), scope);
    };

    const samples: Samples = { base: [new Sample(baseRun)], fix: [new Sample(fixRun)], reproduction: [], original: [] };
    for (const side of ["reproduction", "original"] as const) {
      const first = await sample(side, side === "reproduction" ? split.reproductionPaths : undefined);
      if (!first) continue;
      samples[side].push(first);
      this.report(side === "original" ? "original-tests" : side, first.run);
    }
    return writeUp(tree, await confirm(samples, split.side, sample), samples);
  }

  private async findOrRunBase(): Promise<TestRun> {
    const { base, installed, baseRuns, testSeconds } = this.options;
    const key = digest([base.commit, installed, testSeconds]);
    const kept = await baseRuns.find(key);
    const run = kept ?? (await this.run(installed, base.tree, { timeoutSeconds: testSeconds, withChecks: true }));
    if (!kept) await baseRuns.keep(key, run);
    this.report("base", run, kept !== undefined);
    return run;
  }

  private run(installed: Installed, tree: string, request: Parameters<typeof runTests>[2]): Promise<TestRun> {
    return runTests(installed, { commit: this.options.base.commit, tree }, request, this.options.site);
  }

  private report(run: "base" | "reproduction" | "fix" | "original-tests", result: TestRun, cached = false): void {
    this.options.emit({ type: "tests", run, totals: totalsOf(result), seconds: result.seconds, cached });
  }
}
