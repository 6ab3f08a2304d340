import { RunError } from "../../domain/errors.js";
import type { JobOf } from "../../domain/job.js";
import { listComments } from "../../github/comments.js";
import { findRepository } from "../../github/installations.js";
import { getIssue } from "../../github/issues.js";
import { type FlowParts, openFlow } from "../flow.js";
import { askFor, repeatOfLastRound } from "../follow-up/rounds.js";
import { findOwnOpenPull } from "../history.js";
import type { ControlContext } from "../runtime/handlers.js";
import { heardComments } from "./issue-text.js";
import { labelOf } from "./labelling.js";
import { resume } from "./resume.js";
import { workOn } from "./work-on.js";

const causeOf = ({ jobId }: ControlContext) => `operator-${jobId.replace(/[^\w-]/g, "")}`;

/** The operator's word stands in for a label, and accepts the issue as it is now. */
export async function onOperatorStart(parts: FlowParts, context: ControlContext, job: JobOf<"operator-start">) {
  const flow = await openFlow(parts, await findRepository(parts.app, job.owner, job.name), context);
  const { repo } = flow;
  if (!context.isAllowed(repo.ref)) throw new RunError("The repository is not in BOTFIX_ALLOWED_REPOSITORIES.");
  const issue = await getIssue(repo, job.number);
  const { number, title, body } = issue;
  if (issue.pull_request || issue.state !== "open") throw new RunError(`#${number} is not an open issue.`);

  const cause = causeOf(context);
  const acceptance = { cause, label: await labelOf(repo), by: null, at: Date.now() };
  const comments = await heardComments(flow, issue, await listComments(repo, number), acceptance);
  const text = { number, title, body, comments, images: [] };
  await workOn(flow, issue, { trigger: "admin", by: null, deliveryId: null, cause, acceptance, issue: text });
}

export async function onOperatorRetry(parts: FlowParts, context: ControlContext, job: JobOf<"operator-retry">) {
  const run = await parts.runs.find(job.runId);
  if (!run) return;
  const flow = await openFlow(parts, run.repository, context);
  const [cause, { number }] = [causeOf(context), run.issue];
  const pull = await findOwnOpenPull(flow, number);
  if (!pull) return await resume(flow, number, { trigger: "retry", cause, deliveryId: null });
  await askFor(flow, number, await repeatOfLastRound(flow, number, { id: cause, by: null, pull: pull.number }), null);
}
