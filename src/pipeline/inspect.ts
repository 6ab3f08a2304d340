import { randomUUID } from "node:crypto";
import type { Project } from "../domain/project.js";
import { detectProject } from "../ecosystems/detect.js";
import type { Repository } from "../git/repository.js";
import { checkOut } from "./checkout.js";
import type { RunOptions, Workshop } from "./parts.js";
import { inPass } from "./pass.js";
import { prepare } from "./prepare.js";

/**
 * Sets a commit up and runs its tests as a fix would, with no model. `onDetected` is called before set-up, which may
 * fail with a `RunError`. The base run is null when there is no test command.
 */
export function inspect(
  repository: Repository,
  commit: string,
  workshop: Workshop,
  run: RunOptions & { onDetected?: (project: Project) => void },
) {
  return inPass({ runId: randomUUID(), repository }, workshop, run, async (pass) => {
    const checkout = await checkOut({ baseCommit: commit, headCommit: commit }, repository, workshop.limits);
    const { config, notes } = checkout;
    const project = await detectProject(checkout.base.files, config);
    run.onDetected?.(project);
    const { prover } = await prepare(checkout, workshop, pass);
    return { config, project, notes, baseRun: project.test ? await prover.baseRun() : null };
  });
}
