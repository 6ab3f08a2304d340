import { posix } from "node:path";
import { BuildReport, type BuildRequest } from "../domain/build.js";
import { hasBuild } from "../domain/build-steps.js";
import { RunError } from "../domain/errors.js";
import { isInTestFolder, isNamedAsTest } from "../domain/test-paths.js";
import { languageOf } from "../syntax/language.js";
import { digest } from "./digest.js";
import type { FileCache } from "./file-cache.js";
import type { RunContext } from "./run-context.js";
import { type Installed, openSandbox } from "./set-up.js";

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
  timeoutSeconds: number;
  context: RunContext;
}

const GRACE_SECONDS = 600;
const MOST_REPORT_BYTES = 16 * 2 ** 20;
const PLAIN_FILE = /^100/;

const isTestCode = (path: string) => languageOf(path) !== undefined && (isInTestFolder(path) || isNamedAsTest(path));

/**
 * Builds each distinct source of one project once. Only base's build is kept for later runs, because a patch decides
 * what its own build does. Where there is no build to start from, the test run builds for itself.
 */
export class Builds {
  private readonly builds = new Map<string, Promise<Build | undefined>>();
  private ofBase: Promise<Build | undefined> | undefined;

  constructor(private readonly options: BuildsOptions) {}

  /** The build to test a tree on. `like` is a tree with the same source, whose build serves if it ignores the tests. */
  async for(installed: Installed, tree: string, like?: string): Promise<Build | undefined> {
    if (!hasBuild(installed.project)) return undefined;
    this.ofBase ??= this.findOrBuildBase();
    const base = await this.ofBase;
    if (!base || (tree === base.tree && installed.snapshot === this.options.installed.snapshot)) return base;
    const similar = like === undefined ? undefined : await this.for(installed, like);
    if (similar && (await this.serves(similar, tree))) return similar;

    const snapshot = digest([this.keyOf(installed, tree), this.options.context.runId]);
    const build = this.builds.get(snapshot) ?? this.build(installed, tree, snapshot).then(ifReusable);
    this.builds.set(snapshot, build);
    return build;
  }

  async close(): Promise<void> {
    await Promise.allSettled([this.ofBase, ...this.builds.values()]);
    for (const snapshot of this.builds.keys()) await this.options.context.sandboxes.removeSnapshot(snapshot);
  }

  private keyOf(installed: Installed, tree: string): string {
    return digest(["build", installed, this.options.base.commit, tree]);
  }

  private async findOrBuildBase(): Promise<Build | undefined> {
    const { base, installed, baseBuilds, context } = this.options;
    const snapshot = this.keyOf(installed, base.tree);
    const [report, isSaved] = await Promise.all([baseBuilds.find(snapshot), context.sandboxes.hasSnapshot(snapshot)]);
    if (report && (isSaved || !report.isReusable)) return ifReusable({ snapshot, tree: base.tree, report });
    const build = await this.build(installed, base.tree, snapshot);
    if (build) await baseBuilds.keep(snapshot, build.report);
    return ifReusable(build);
  }

  /** Returns undefined when the sandbox itself fails. The test run then meets the same failure, and reports it. */
  private build({ project, ...installed }: Installed, tree: string, snapshot: string): Promise<Build | undefined> {
    const { base, timeoutSeconds, context } = this.options;
    const work = async () => {
      const files = await context.repository.files(tree);
      const request: BuildRequest = { project, timeoutSeconds, testFiles: files.paths.filter(isTestCode) };
      const withoutServices = { ...installed, project: { ...project, services: [] } };
      const placement = { commit: base.commit, tree };
      const { sandbox } = await openSandbox(withoutServices, placement, timeoutSeconds + 2 * GRACE_SECONDS, context);
      try {
        const limits = { timeoutSeconds: timeoutSeconds + GRACE_SECONDS, maxBytes: MOST_REPORT_BYTES };
        const options = { stdin: JSON.stringify(request), ...limits, signal: context.signal };
        const { exitCode, truncated, stdout } = await sandbox.exec([...sandbox.toolbox, "build"], options);
        if (exitCode !== 0 || truncated) return undefined;
        const report = BuildReport.parse(JSON.parse(stdout.toString()));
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

  /** Whether the build cannot have noticed any of the files in which `tree` differs. */
  private async serves({ tree: built, report }: Build, tree: string): Promise<boolean> {
    const changes = await this.options.context.repository.changes(built, tree);
    const isUnnoticed = changes.every(({ path, before, after }) => {
      const isPlain = [before, after].every((entry) => !entry || PLAIN_FILE.test(entry.mode));
      return isPlain && isTestCode(path) && ((before && after) || report.unlistedFolders.includes(posix.dirname(path)));
    });
    return changes.length === 0 || (isUnnoticed && !report.usesTests);
  }
}

const ifReusable = (build: Build | undefined) => (build?.report.isReusable ? build : undefined);
