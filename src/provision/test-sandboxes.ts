import type { FinishedBuild } from "../domain/build.js";
import { Unavailable } from "../domain/errors.js";
import type { Project } from "../domain/project.js";
import type { Sandbox } from "../domain/sandbox.js";
import { Workspace } from "../git/workspace.js";
import type { Build } from "./builds.js";
import { digest } from "./digest.js";
import type { RunContext } from "./run-context.js";
import type { Installed } from "./set-up.js";

/** A new sandbox that holds one tree and its services, and in which nothing has been tested yet. */
export interface TestSandbox {
  sandbox: Sandbox;
  project: Project;
  /** Set when the sandbox starts from a finished build. */
  build?: FinishedBuild | undefined;
}

/** What a sandbox starts from. */
export interface Origin {
  installed: Installed;
  build?: Build | undefined;
}

interface Spare {
  purpose: string;
  key: string;
  /** The tree that was placed ahead, if one was. No other tree may use it, since placing can overwrite set-up's files. */
  tree: string | undefined;
  sandbox: Promise<Sandbox | undefined>;
  /** When its lifetime ends, by `performance.now()`. */
  endsAt: number;
}

/** A spare lives this many times as long as one run may take, so that it can wait for the others. */
const SPARE_LIFETIME_IN_RUNS = 5;
const MOST_SPARES = 2;

const keyOf = ({ installed: { project, snapshot }, build }: Origin) =>
  digest([build?.snapshot ?? snapshot, project.services]);

/** Opens the sandboxes of one project's builds and test runs. A spare is one that was started before it is needed. */
export class TestSandboxes {
  private spares: Spare[] = [];

  constructor(
    private readonly commit: string,
    private readonly runSeconds: number,
    private readonly context: RunContext,
  ) {}

  /** Starts from the build where it can. The build only saves time, so the sandbox does without one that is gone. */
  async open({ installed, build }: Origin, tree: string, lifetimeSeconds: number): Promise<TestSandbox> {
    const { project } = installed;
    const sandboxFrom = async (origin: Origin) =>
      (await this.takeSpare(origin, tree, lifetimeSeconds)) ?? this.start(origin, tree, lifetimeSeconds);
    if (build) {
      try {
        const finished = await this.describe(build, tree);
        return { sandbox: await sandboxFrom({ installed, build }), project, build: finished };
      } catch (error) {
        if (error instanceof Unavailable || this.context.signal.aborted) throw error;
      }
    }
    return { sandbox: await sandboxFrom({ installed }), project };
  }

  /** Starts a spare with its services, unless there is one for this purpose or there are enough. */
  startSpare(purpose: string, origin: Origin, tree?: string): void {
    const key = keyOf(origin);
    const isThere = this.spares.some((spare) => spare.purpose === purpose && spare.key === key);
    if (isThere || this.spares.length >= MOST_SPARES) return;
    const lifetimeSeconds = SPARE_LIFETIME_IN_RUNS * this.runSeconds;
    // The run that needs the sandbox meets any failure again, and reports it.
    const sandbox = this.start(origin, tree, lifetimeSeconds).catch(() => undefined);
    this.spares.push({ purpose, key, tree, sandbox, endsAt: performance.now() + lifetimeSeconds * 1000 });
  }

  async closeSpares(): Promise<void> {
    await Promise.all(this.spares.splice(0).map(async ({ sandbox }) => (await sandbox)?.close()));
  }

  private async start(origin: Origin, tree: string | undefined, lifetimeSeconds: number): Promise<Sandbox> {
    const { runId, sandboxes, signal } = this.context;
    const { image, services } = origin.installed.project;
    const snapshot = origin.build?.snapshot ?? origin.installed.snapshot;
    const sandbox = await sandboxes.start({ runId, image, services, snapshot, lifetimeSeconds }, signal);
    try {
      if (tree) await this.place(sandbox, origin, tree);
      return sandbox;
    } catch (error) {
      await sandbox.close();
      throw error;
    }
  }

  private place(sandbox: Sandbox, { build }: Origin, tree: string): Promise<void> {
    const workspace = new Workspace(sandbox, this.context);
    return build ? workspace.switchTree(this.commit, build.tree, tree) : workspace.place({ commit: this.commit, tree });
  }

  /** A sandbox or a service that ended while it waited must not look like a crash of the tests, so it is replaced. */
  private async takeSpare(origin: Origin, tree: string, lifetimeSeconds: number): Promise<Sandbox | undefined> {
    const fitting = this.spares.filter(({ key }) => key === keyOf(origin));
    const spare = fitting.find((each) => each.tree === tree) ?? fitting.find((each) => !each.tree);
    this.spares = this.spares.filter((each) => each !== spare);
    const sandbox = await spare?.sandbox;
    if (!spare || !sandbox) return undefined;
    const isSound = async () => {
      if (!spare.tree) await this.place(sandbox, origin, tree);
      const { exitCode } = await sandbox.exec(["true"], { timeoutSeconds: 60 });
      return exitCode === 0 && !sandbox.serviceFailure && performance.now() + lifetimeSeconds * 1000 < spare.endsAt;
    };
    if (await isSound().catch(() => false)) return sandbox;
    await sandbox.close();
    return undefined;
  }

  private async describe({ report, tree: built }: Build, tree: string): Promise<FinishedBuild> {
    const { steps, log, seconds, isCompiled } = report;
    const changes = isCompiled && built !== tree ? await this.context.repository.changes(built, tree) : [];
    return { steps, log, seconds, ...(isCompiled && { changedSinceCompile: changes.map(({ path }) => path) }) };
  }
}
