import type { JobOf } from "../../domain/job.js";
import type { Acceptance } from "../../domain/request.js";
import { getPull } from "../../github/pulls.js";
import { Asks } from "../../runs/asks.js";
import { type ControlFlow, type FlowParts, openFlow, optional } from "../flow.js";
import { issueOfOwnPull, runsOf } from "../history.js";
import type { ControlContext } from "../runtime/handlers.js";
import { acceptanceOf, isSameLabel, labelEvents } from "./labelling.js";

/** Cancels the issue's run, and drops what waits behind it. It asks nothing of GitHub, which may be down. */
export async function stopWork(
  parts: FlowParts,
  context: ControlContext,
  repositoryId: number,
  issue: number,
  reason: string,
) {
  const asks = new Asks(parts.redis, repositoryId, issue);
  await asks.settle(await asks.waiting());
  const active = await parts.runs.findActive(repositoryId, issue);
  if (active) await context.cancelRun(active.id, reason);
  return active !== undefined;
}

export async function onIssueClosed(parts: FlowParts, context: ControlContext, job: JobOf<"issue-closed">) {
  await stopWork(parts, context, job.repository.id, job.number, "The issue was closed.");
}

export async function onUnlabelled(parts: FlowParts, context: ControlContext, job: JobOf<"unlabelled">) {
  const acceptance = (await parts.runs.findActive(job.repository.id, job.number))?.request?.acceptance;
  if (!acceptance || !isSameLabel(job.label, acceptance.label)) return;
  const mayBeLate = Date.parse(job.at ?? "") <= acceptance.at;
  if (mayBeLate && (await cameBefore(await openFlow(parts, job.repository, context), job.number, acceptance))) return;
  await stopWork(parts, context, job.repository.id, job.number, "The label was removed.");
}

/** Whether the removal is the one that made room for this run's label, and was only delivered after it. */
async function cameBefore(flow: ControlFlow, number: number, { label, cause }: Acceptance): Promise<boolean> {
  const events =
    (await optional(flow, "The label's events are unknown", () => labelEvents(flow.repo, number, label))) ?? [];
  const last = events.at(-1);
  return events.length > 1 && last !== undefined && acceptanceOf(last, label).cause === cause;
}

export async function onPullClosed(flow: ControlFlow, job: JobOf<"pull-request-closed">): Promise<void> {
  const issue = await issueOfOwnPull(flow, await getPull(flow.repo, job.number));
  if (issue === undefined) return;
  const state = job.merged ? "merged" : "closed";
  for (const run of await runsOf(flow, issue)) {
    if (run.pullRequest?.number !== job.number) continue;
    if (run.state !== "done")
      await stopWork(flow, flow.job, run.repository.id, issue, `The pull request was ${state}.`);
    await flow.runs.update(run.id, { pullRequest: { ...run.pullRequest, state } });
  }
}
