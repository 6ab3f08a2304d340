import type { Outcome } from "../domain/outcome.js";
import type { Task } from "../domain/task.js";
import type { Repository } from "../git/repository.js";
import { attempt } from "./attempt.js";
import { checkOut } from "./checkout.js";
import { isCleanUpdate, proveUpdate } from "./clean-update.js";
import type { Parts, RunOptions } from "./parts.js";
import { prepare } from "./prepare.js";
import { isPlanning, openSession } from "./session.js";
import { solve } from "./solve.js";

/** One fix, from checkout to verdict. The task's commits must be in the mirror. */
export function fix(task: Task, repository: Repository, parts: Parts, run: RunOptions): Promise<Outcome> {
  return attempt({ runId: task.runId, repository }, parts, run, async (pass, count) => {
    const checkout = await checkOut(task, repository, parts.limits);
    count(() => ({ notes: checkout.notes }));

    const prepared = await prepare(checkout, parts, pass);
    if (!isPlanning(checkout, task)) prepared.prover.begin(); // The base run overlaps the agent's first steps.

    const work = { task, checkout, prepared, parts, site: pass.site, run: { ...run, emit: pass.emit } };
    if (isCleanUpdate(work)) return proveUpdate(work);

    const session = await openSession(work);
    pass.defer(session.close);
    count(session.agent.report);
    return solve(session, work);
  });
}
