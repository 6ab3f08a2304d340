import { detectProject } from "../ecosystems/detect.js";
import { PatchedDependencies } from "../proof/dependencies.js";
import { Prover } from "../proof/prover.js";
import { install, snapshotKey } from "../proof/set-up.js";
import type { Checkout } from "./checkout.js";
import type { Workshop } from "./parts.js";
import type { Pass } from "./pass.js";

/** Base with its dependencies installed, and a prover to compare trees against it. */
export async function prepare(checkout: Checkout, { baseRuns }: Workshop, { site, emit, defer }: Pass) {
  emit({ type: "phase", phase: "set-up" });
  const { config, policy } = checkout;
  const { files, ...base } = checkout.base;
  const project = await detectProject(files, config);
  const installed = { project, snapshot: await snapshotKey(project, files, site) };
  await install(installed, base, site);

  const dependencies = new PatchedDependencies(installed, base.commit, config, site);
  defer(() => dependencies.close());
  const { testSeconds } = policy.limits;
  const prover = new Prover({ base, installed, dependencies, baseRuns, testSeconds, site, emit });
  defer(() => prover.settled());
  return { installed, dependencies, prover };
}
export type Prepared = Awaited<ReturnType<typeof prepare>>;
