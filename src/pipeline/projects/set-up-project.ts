import type { RepoFiles } from "../../domain/files.js";
import type { Project } from "../../domain/project.js";
import { Prover } from "../../proof/prover.js";
import { lifetimeFor } from "../../proof/run-tests.js";
import { Builds } from "../../provision/builds.js";
import { digest } from "../../provision/digest.js";
import { PatchedDependencies } from "../../provision/patched-dependencies.js";
import type { RunContext } from "../../provision/run-context.js";
import { type Installed, install, snapshotKey } from "../../provision/set-up.js";
import { TestSandboxes } from "../../provision/test-sandboxes.js";
import type { Checkout } from "../checkout.js";
import type { PipelineResources } from "../resources.js";

/** A project with base's dependencies installed, and the prover that compares other trees with base. */
export interface ReadyProject {
  installed: Installed;
  dependencies: PatchedDependencies;
  builds: Builds;
  sandboxes: TestSandboxes;
  prover: Prover;
}

/** `readAgain` finds the same project in a patched tree. A failed install is a `RunError`. */
export async function setUpProject(
  project: Project,
  readAgain: (files: RepoFiles) => Promise<Project | undefined>,
  checkout: Checkout,
  { baseRuns, baseBuilds, cacheSources }: PipelineResources,
  context: RunContext,
): Promise<ReadyProject> {
  const { files, ...base } = checkout.base;
  const [key, tags] = await Promise.all([
    snapshotKey(project, files, context),
    context.repository.tagsBehind(base.commit),
  ]);
  // Set-up and the tests may take a version from the tags, so a new tag needs a new snapshot and a new base run.
  const installed = { project, snapshot: tags.length > 0 ? digest([key, tags]) : key };
  const caches = await cacheSources.of(project, context);
  const isNew = await install(installed, base, context, caches.snapshot);
  // A proposal's commands are a model's, so what they leave in a cache must not reach a run under another recipe.
  if (isNew && checkout.proposal === undefined) await caches.replaceWith(installed.snapshot);

  const dependencies = new PatchedDependencies(installed, base.commit, readAgain, context);
  context.defer(() => dependencies.close());
  const { limits, overtimeSeconds } = checkout.policy;
  const time = { testSeconds: limits.testSeconds, overtimeSeconds };
  const runSeconds = lifetimeFor({ timeoutSeconds: limits.testSeconds, overtimeSeconds });
  const sandboxes = new TestSandboxes(base.commit, runSeconds, context);
  const builds = new Builds({ base, installed, baseBuilds, sandboxes, timeoutSeconds: limits.testSeconds, context });
  context.defer(() => builds.close());
  context.defer(() => sandboxes.closeSpares());
  const prover = new Prover({ base, installed, dependencies, builds, sandboxes, baseRuns, ...time, context });
  context.defer(() => prover.settled());
  return { installed, dependencies, builds, sandboxes, prover };
}
