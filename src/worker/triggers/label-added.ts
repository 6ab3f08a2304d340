import { setTimeout as sleep } from "node:timers/promises";
import { type JobOf, RetryLater } from "../../domain/job.js";
import type { Acceptance } from "../../domain/request.js";
import type { RunRecord } from "../../domain/run.js";
import { acknowledge, type Comment, listComments } from "../../github/comments.js";
import { getIssue } from "../../github/issues.js";
import { handledKeys, statusComments } from "../history.js";
import { askForNewLabel, commentsForModel, isStillAccepted } from "../issue/accepted-text.js";
import {
  acceptanceAfter,
  isListed,
  isSameLabel,
  isSameLabelling,
  labelEvents,
  mayLabel,
  TOLERANCE_MS,
  unlistedKey,
} from "../issue/label-events.js";
import { startWork } from "../issue/start-work.js";
import { refuse } from "../notices.js";
import { optionalStep, type TriggerContext } from "../repo-context.js";
import { labelOf } from "../repo-settings.js";

const START_MS = 500;

type LabelJob = JobOf<"labelled" | "label-found">;

/** Decides whether a label starts a run. A delivered label and one that the sweep found pass the same checks. */
export async function onLabel(context: TriggerContext, job: LabelJob): Promise<void> {
  const { repo } = context;
  const number = job.kind === "labelled" ? job.issue.number : job.number;
  const label = await labelOf(repo);
  if (job.kind === "labelled" && !isSameLabel(job.label, label)) return;

  const labelling = await currentLabelling(context, job, number, label);
  if (!labelling) return;
  const { acceptance, delivered } = labelling;
  const { cause: idempotencyKey, by } = acceptance;
  const isHandled = async (comments: Comment[]) =>
    (await handledKeys(context, number, comments)).some((earlier) => isSameLabelling(earlier, acceptance));
  // Redis can tell a repeated delivery, or a label that the sweep found again, without asking GitHub.
  if (await isHandled([])) return;
  const [issue, comments] = await Promise.all([getIssue(repo, number), listComments(repo, number)]);
  if (issue.state !== "open" || !by) return;
  if (by.endsWith("[bot]") && !(await mayLabel(context, by))) return;
  if (await isHandled(comments)) return;
  if (!(await mayLabel(context, by))) {
    return await refuse(context, number, by, "A maintainer can remove the label and add it again.");
  }
  if (!delivered && !(await isStillAccepted(context, issue, acceptance)))
    return await askForNewLabel(context, number, idempotencyKey);

  const { title, body } = delivered ?? issue;
  const text = {
    number,
    title,
    body,
    images: [],
    comments: await commentsForModel(context, issue, comments, acceptance),
  };
  const deliveryId = job.kind === "labelled" ? job.deliveryId : null;
  const start = await startWork(context, issue, {
    trigger: "label",
    by,
    deliveryId,
    idempotencyKey,
    acceptance,
    issue: text,
    wasUntouched: statusComments(context, comments).length === 0,
  });
  if (start && !start.started) await waitForActiveRun(context, start.run, acceptance);
  else if (start && (await staysQueued(context, start.run.id))) {
    await optionalStep(context, "The label got no reaction", () => acknowledge(repo, "issue", number));
  }
}

/** A run that starts at once says so in its status comment, so only one that has to wait needs a reaction. */
async function staysQueued({ runs, job }: TriggerContext, runId: string): Promise<boolean> {
  for (let waited = 0; waited < START_MS; waited += 50) {
    if ((await runs.find(runId))?.state !== "queued") return false;
    await sleep(50, undefined, { signal: job.signal });
  }
  return true;
}

/**
 * Finds the labelling that is in force now, because deliveries come late and out of order. `delivered` is the issue's
 * text at that labelling, when this delivery is the one for it.
 */
async function currentLabelling(context: TriggerContext, job: LabelJob, number: number, label: string) {
  const event = (await labelEvents(context.repo, number, label)).at(-1);
  const listed = acceptanceAfter(event, label);
  if (job.kind === "label-found") return listed && { acceptance: listed, delivered: undefined };

  const at = Date.parse(job.at) || Date.now();
  const own = { label, by: job.sender, at, comments: job.issue.comments };
  if (!event || event.created_at < at - TOLERANCE_MS) {
    return { acceptance: { ...own, cause: unlistedKey(at, job.deliveryId) }, delivered: job.issue };
  }
  if (!listed) return undefined;
  if (listed.by !== job.sender || listed.at > at + TOLERANCE_MS) return { acceptance: listed, delivered: undefined };
  return { acceptance: { ...own, cause: listed.cause }, delivered: job.issue };
}

/**
 * Handles a label on an issue that has a run. A repeated delivery needs nothing, and a new label waits for that run.
 */
async function waitForActiveRun(context: TriggerContext, active: RunRecord, acceptance: Acceptance): Promise<void> {
  if (active.cancelReason === null) {
    if (!isListed(acceptance)) return;
    if (active.request?.round && !active.outcome) throw new RetryLater("A follow-up is under way.", 15_000);
    if (!active.outcome)
      await context.job.cancelRun(active.id, "The issue was labelled again, so a new run takes over.");
  }
  throw new RetryLater("The issue's last run is ending.", 500);
}
