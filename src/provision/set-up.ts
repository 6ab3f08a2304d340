import { RunError, type ServiceUnavailable } from "../domain/errors.js";
import type { Project } from "../domain/project.js";
import { projectEnvironment } from "../domain/project-environment.js";
import type { Sandbox } from "../domain/sandbox.js";
import type { TreeFiles } from "../git/tree-files.js";
import { type Placement, Workspace } from "../git/workspace.js";
import { digest } from "./digest.js";
import { copyCaches } from "./package-caches.js";
import type { RunContext } from "./run-context.js";
import { serviceNotes, serviceVersions, startWithAvailableServices } from "./services.js";
import { brokenDownload, couldNotConnect, setUpFailure } from "./set-up-failure.js";
import { missingPackages, packagesOf } from "./system-packages.js";

/** A project with its dependencies in a snapshot. */
export interface Installed {
  project: Project;
  snapshot: string;
}

const SET_UP_SECONDS = 1800;

/**
 * The key of the snapshot. It covers everything that decides what set-up installs, so commits can share a snapshot.
 * Base's cached results are keyed by it too, so they are not reused once a service or a Debian package has changed.
 */
export async function snapshotKey(project: Project, files: TreeFiles, context: RunContext): Promise<string> {
  const scripts = project.setup
    .flatMap((command) => command.split(/[\s;&|"'=]+/))
    .map((word) => word.replace(/^\.\//, ""));
  const inputs = [...project.manifests, ...scripts].flatMap((path) =>
    files.has(path) ? [[path, files.entry(path)]] : [],
  );
  const toolchains = await context.sandboxes.fingerprint(project.image, context.signal);
  const servers = (await serviceVersions(project, context)).map((version) => version?.fingerprint ?? "unavailable");
  const system = [
    ...project.services,
    ...servers,
    ...packagesOf(project, context.sandboxes),
    (await missingPackages(project, context)) ?? [],
  ].flat();
  return digest([
    1,
    context.repository.key,
    toolchains,
    project.setup,
    project.env,
    project.path,
    inputs,
    ...system,
    ...(await checkoutInputs(files, context)),
  ]);
}

/** Set-up may build from a submodule, an LFS file or a private package, and attributes change the bytes that it reads. */
async function checkoutInputs(files: TreeFiles, context: RunContext): Promise<unknown[]> {
  const { missing } = await context.externalContent(files);
  return [
    ...[...files.submodules, ...files.attributeFiles].map((path) => [path, files.entry(path)]),
    ...missing.map(({ path }) => path),
    ...context.privateUrls,
  ];
}

/**
 * Installs the dependencies of a tree, and returns false if the snapshot was there already. `cachesFrom` is a snapshot
 * whose package caches spare downloads and compilation. A failure is a `RunError`.
 */
export async function install(
  { project, snapshot }: Installed,
  placement: Placement,
  context: RunContext,
  cachesFrom?: string,
): Promise<boolean> {
  const notes = [...(await serviceNotes(project, context)), (await missingPackages(project, context)) ?? []].flat();
  for (const note of notes) context.note(note);
  if (await context.sandboxes.hasSnapshot(snapshot)) return false;
  const save = async (sandbox: Sandbox, workspace: Workspace) => {
    await workspace.ignoreUntracked();
    await sandbox.saveAs(snapshot);
  };
  const started = performance.now();
  await withRegistries(project, project.setup, placement, context, save, cachesFrom).catch((error) => {
    // The caches must never be why set-up fails, so it is tried without them, unless its time was up.
    const mayBeTheCaches =
      cachesFrom && error instanceof RunError && performance.now() - started < SET_UP_SECONDS * 1000;
    if (!mayBeTheCaches) throw error;
    return withRegistries(project, project.setup, placement, context, save);
  });
  return true;
}

/** Runs commands on a tree in a new sandbox that can reach the registries, and then hands the sandbox to `use`. */
export function withRegistries<T>(
  project: Project,
  commands: readonly string[],
  placement: Placement,
  context: RunContext,
  use: (sandbox: Sandbox, workspace: Workspace) => Promise<T>,
  cachesFrom?: string,
): Promise<T> {
  const { runId, repository, sandboxes, signal } = context;
  const [image, systemPackages] = [project.image, packagesOf(project, sandboxes)];
  const lifetimeSeconds = (commands.length + 1) * SET_UP_SECONDS;
  const egress = commands.length > 0;
  const spec = {
    runId,
    image,
    systemPackages,
    egress,
    lifetimeSeconds,
    services: egress ? project.services : [],
    repository: repository.name,
  };
  return context.heavy("set-up", async () => {
    const { sandbox, unavailable } = await startWithAvailableServices(sandboxes, spec, signal);
    try {
      // The caches go in first, so that every source file is newer than anything that was compiled from it before.
      if (cachesFrom && egress) await copyCaches(cachesFrom, sandbox, project, context);
      const workspace = new Workspace(sandbox, context);
      await workspace.place(placement);
      for (const command of commands) await runSetUpCommand(sandbox, project, command, unavailable, context);
      return await use(sandbox, workspace);
    } finally {
      await sandbox.close();
    }
  });
}

/**
 * Opens a sandbox that has the installed dependencies, exactly this tree, new services and no network. The caller
 * closes it. A service that cannot be had is thrown as `Unavailable`, or with `servicesOptional` only returned.
 */
export async function openSandbox(
  { project, snapshot }: Installed,
  placement: Placement,
  lifetimeSeconds: number,
  context: RunContext,
  { servicesOptional = false } = {},
) {
  const { runId, sandboxes, signal } = context;
  const spec = { runId, image: project.image, services: project.services, snapshot, lifetimeSeconds };
  const { sandbox, unavailable } = servicesOptional
    ? await startWithAvailableServices(sandboxes, spec, signal)
    : { sandbox: await sandboxes.start(spec, signal), unavailable: [] };
  try {
    const workspace = new Workspace(sandbox, context);
    await workspace.place(placement);
    return { sandbox, workspace, unavailable };
  } catch (error) {
    await sandbox.close();
    throw error;
  }
}

async function runSetUpCommand(
  sandbox: Sandbox,
  project: Project,
  command: string,
  unavailable: ServiceUnavailable[],
  context: RunContext,
): Promise<void> {
  const { signal } = context;
  const ownPath = await sandbox.exec(["sh", "-c", 'printf %s "$PATH"'], { signal });
  const env = projectEnvironment(project, { PATH: ownPath.stdout.toString() });
  const options = { env, signal, timeoutSeconds: SET_UP_SECONDS, maxBytes: 32_000 };
  const run = () => sandbox.exec(["sh", "-c", `exec 2>&1\n${command}`], options);
  const { exitCode, timedOut, stdout } = await run();
  if (exitCode === 0) return;

  const output = stdout.toString();
  // A second try is quick, because the installer keeps what it has downloaded. It may trip over what the first one left,
  // so the first failure is the one to report.
  if (!timedOut && brokenDownload(output) && (await run()).exitCode === 0) return;
  // A step such as a migration cannot work without its database, and the agent can work without that step. No proof
  // will use this snapshot, because its key says that the service is unavailable.
  if (couldNotConnect(output) && (await serviceVersions(project, context)).includes(undefined)) return;
  throw setUpFailure({
    ...{ command, exitCode, output, refusedHosts: sandbox.refusedHosts() },
    timedOutAfterMinutes: timedOut ? SET_UP_SECONDS / 60 : undefined,
    unavailableServices: [...unavailable, sandbox.serviceFailure ?? []].flat().map(({ message }) => message),
    missingPackages: await missingPackages(project, context),
  });
}
