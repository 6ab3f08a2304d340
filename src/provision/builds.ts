import { posix } from "node:path";
import { BuildReport, type BuildRequest } from "../domain/build.js";
import { hasBuildSteps, stepsOfProject } from "../domain/build-steps.js";
import { RunError } from "../domain/errors.js";
import type { Project } from "../domain/project.js";
import { isInTestFolder, isNamedAsTest } from "../domain/test-paths.js";
import { languageOf } from "../syntax/language.js";
import { compileStepsOf } from "../test-runner/build/compile-steps.js";
import { digest } from "./digest.js";
import type { FileCache } from "./file-cache.js";
import type { RunContext } from "./run-context.js";
import type { Installed } from "./set-up.js";
import type { Origin, TestSandboxes } from "./test-sandboxes.js";

/** A snapshot of one tree after its build. No test has run in it. */
export interface Build {
  snapshot: string;
  tree: string;
  report: BuildReport;
}

export interface BuildsOptions {
  base: { commit: string; tree: string };
  installed: Installed;
  baseBuilds: FileCache<BuildReport>;
  sandboxes: TestSandboxes;
  timeoutSeconds: number;
  context: RunContext;
}

export interface BuildWish {
  /** A tree with the same source, whose build serves if it ignores the tests. */
  like?: string | undefined;
  /** Whether the tree's checks will be asked for. Those that come before a build step are part of the build. */
  withChecks: boolean;
}

const GRACE_SECONDS = 600;
const MOST_REPORT_BYTES = 16 * 2 ** 20;
const PLAIN_FILE = /^100/;
/** This is part of every key, and changes when what a build holds does. */
const VERSION = 2;

const isTestCode = (path: string) => languageOf(path) !== undefined && (isInTestFolder(path) || isNamedAsTest(path));
const hasEarlyChecks = (project: Project) => stepsOfProject(project).builds.some(({ kind }) => kind === "check");

/** A build's sandbox has no services. */
export const originOfBuilds = ({ project, snapshot }: Installed): Origin => ({
  installed: { snapshot, project: { ...project, services: [] } },
});

/**
 * Builds each distinct source of one project once. Only base's build is kept for later runs, because a patch decides
 * what its own build does. Where there is no build to start from, the test run builds for itself.
 */
export class Builds {
  /** The longest that a build has taken. A run that has to build for itself needs about that much more time. */
  longestSeconds = 0;
  private readonly builds = new Map<string, Promise<Build | undefined>>();
  private ofBase: Promise<Build | undefined> | undefined;

  constructor(private readonly options: BuildsOptions) {}

  /** The build to test a tree on. */
  async for(installed: Installed, tree: string, wish: BuildWish = { withChecks: true }): Promise<Build | undefined> {
    const { project } = installed;
    if (!hasBuildSteps(project) && compileStepsOf(project).length === 0) return undefined;
    this.ofBase ??= this.findOrBuildBase();
    const base = await this.ofBase;
    const hasBaseDependencies = installed.snapshot === this.options.installed.snapshot;
    if (!base || (tree === base.tree && hasBaseDependencies)) return base;
    // The results of another tree's checks say nothing of this one.
    const withChecks = wish.withChecks && hasEarlyChecks(project);
    const similar = wish.like === undefined || withChecks ? undefined : await this.for(installed, wish.like);
    if (similar && (await this.serves(similar, tree))) return similar;

    const snapshot = digest([this.keyOf(installed, tree), withChecks, this.options.context.runId]);
    const compile = !base.report.isCompiled ? "no" : hasBaseDependencies ? "yes" : "verified";
    const build =
      this.builds.get(snapshot) ?? this.build(installed, tree, snapshot, { withChecks, compile }).then(ifReusable);
    this.builds.set(snapshot, build);
    return build;
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.ofBase, ...this.builds.values()]);
    for (const snapshot of this.builds.keys()) await this.options.context.sandboxes.removeSnapshot(snapshot);
  }

  private keyOf(installed: Installed, tree: string): string {
    return digest(["build", VERSION, installed, this.options.base.commit, tree]);
  }

  private async findOrBuildBase(): Promise<Build | undefined> {
    const { base, installed, baseBuilds, context } = this.options;
    const snapshot = this.keyOf(installed, base.tree);
    const [report, isSaved] = await Promise.all([baseBuilds.find(snapshot), context.sandboxes.hasSnapshot(snapshot)]);
    if (report && (isSaved || !report.isReusable)) {
      this.noteTime(report);
      return ifReusable({ snapshot, tree: base.tree, report });
    }
    const build = await this.build(installed, base.tree, snapshot, { withChecks: true, compile: "verified" });
    if (build) await baseBuilds.keep(snapshot, build.report);
    return ifReusable(build);
  }

  /** Returns undefined when the sandbox itself fails. The test run then meets the same failure, and reports it. */
  private build(
    installed: Installed,
    tree: string,
    snapshot: string,
    parts: Pick<BuildRequest, "withChecks" | "compile">,
  ): Promise<Build | undefined> {
    const { sandboxes, timeoutSeconds, context } = this.options;
    const { project } = installed;
    // The checks, the build steps and the compiling each get the time limit.
    const limits = { timeoutSeconds: 3 * timeoutSeconds + GRACE_SECONDS, maxBytes: MOST_REPORT_BYTES };
    const work = async () => {
      const files = await context.repository.files(tree);
      const request: BuildRequest = { project, timeoutSeconds, ...parts, testFiles: files.paths.filter(isTestCode) };
      const { sandbox } = await sandboxes.open(originOfBuilds(installed), tree, limits.timeoutSeconds + GRACE_SECONDS);
      try {
        const options = { stdin: JSON.stringify(request), ...limits, signal: context.signal };
        const { exitCode, truncated, stdout } = await sandbox.exec([...sandbox.toolbox, "build"], options);
        if (exitCode !== 0 || truncated) return undefined;
        const report = BuildReport.parse(JSON.parse(stdout.toString()));
        this.noteTime(report);
        report.isReusable &&= report.isCompiled || hasBuildSteps(project);
        if (report.isReusable) await sandbox.saveAs(snapshot);
        return { snapshot, tree, report };
      } finally {
        await sandbox.close();
      }
    };
    return context
      .heavy("build", work)
      .catch((error) => (error instanceof RunError ? undefined : Promise.reject(error)));
  }

  /** A build that failed or hung tells nothing of how long one takes. */
  private noteTime({ steps, seconds, isCompiled, compileSeconds }: BuildReport): void {
    if (steps.some(({ passed, isCheck }) => !passed && !isCheck)) return;
    this.longestSeconds = Math.max(this.longestSeconds, seconds + (isCompiled ? compileSeconds : 0));
  }

  /** Whether the build steps cannot have noticed any of the files in which `tree` differs. Tests are compiled anew. */
  private async serves({ tree: built, report }: Build, tree: string): Promise<boolean> {
    const used = new Set(report.usedTests);
    return (await this.options.context.repository.changes(built, tree)).every(({ path, before, after }) => {
      const isPlain = [before, after].every((entry) => !entry || PLAIN_FILE.test(entry.mode));
      const isUnseen = (before && after) || report.unlistedFolders.includes(posix.dirname(path));
      return isPlain && isTestCode(path) && !used.has(path) && isUnseen;
    });
  }
}

const ifReusable = (build: Build | undefined) => (build?.report.isReusable ? build : undefined);
