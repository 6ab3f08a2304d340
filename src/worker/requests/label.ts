import { type JobOf, RetryLater } from "../../domain/job.js";
import type { Acceptance } from "../../domain/request.js";
import type { RunRecord } from "../../domain/run.js";
import { acknowledge, listComments } from "../../github/comments.js";
import { getIssue } from "../../github/issues.js";
import { type ControlFlow, optional } from "../flow.js";
import { answeredCauses } from "../history.js";
import { refuse } from "../notices.js";
import { askForNewLabel, heardComments, isUntampered } from "./issue-text.js";
import {
  acceptanceOf,
  isListed,
  isSameLabel,
  isSameLabelling,
  labelEvents,
  labelOf,
  SLACK_MS,
  unlistedCause,
} from "./labelling.js";
import { workOn } from "./work-on.js";

type LabelJob = JobOf<"labelled" | "label-found">;

/** The gate. A label that was delivered and one that was found pass the same checks. */
export async function onLabel(flow: ControlFlow, job: LabelJob): Promise<void> {
  const { repo } = flow;
  const number = job.kind === "labelled" ? job.issue.number : job.number;
  const label = await labelOf(repo);
  if (job.kind === "labelled" && !isSameLabel(job.label, label)) return;

  const labelling = await standingLabelling(flow, job, number, label);
  if (!labelling) return;
  const { acceptance, delivered } = labelling;
  const { cause, by } = acceptance;
  const [issue, comments] = await Promise.all([getIssue(repo, number), listComments(repo, number)]);
  if (issue.state !== "open" || !by || by.endsWith("[bot]")) return;
  if ((await answeredCauses(flow, number, comments)).some((earlier) => isSameLabelling(earlier, acceptance))) return;
  if (!(await repo.canWrite(by))) {
    return await refuse(flow, number, by, "A maintainer can remove the label and add it again.");
  }
  if (!delivered && !(await isUntampered(flow, issue, acceptance))) return await askForNewLabel(flow, number, cause);

  const { title, body } = delivered ?? issue;
  const text = { number, title, body, images: [], comments: await heardComments(flow, issue, comments, acceptance) };
  const deliveryId = job.kind === "labelled" ? job.deliveryId : null;
  const start = await workOn(flow, issue, { trigger: "label", by, deliveryId, cause, acceptance, issue: text });
  if (start?.started) await optional(flow, "The label got no reaction", () => acknowledge(repo, "issue", number));
  else if (start) await giveWay(flow, start.run, acceptance);
}

/** The labelling that stands now, since deliveries come late and out of order. `delivered` is the text that it had. */
async function standingLabelling(flow: ControlFlow, job: LabelJob, number: number, label: string) {
  const event = (await labelEvents(flow.repo, number, label)).at(-1);
  const listed = event?.event === "labeled" ? acceptanceOf(event, label) : undefined;
  if (job.kind === "label-found") return listed && { acceptance: listed, delivered: undefined };

  const at = Date.parse(job.at) || Date.now();
  const own = { label, by: job.sender, at, comments: job.issue.comments };
  if (!event || event.created_at < at - SLACK_MS) {
    return { acceptance: { ...own, cause: unlistedCause(at, job.deliveryId) }, delivered: job.issue };
  }
  if (!listed) return undefined;
  if (listed.by !== job.sender || listed.at > at + SLACK_MS) return { acceptance: listed, delivered: undefined };
  return { acceptance: { ...own, cause: listed.cause }, delivered: job.issue };
}

/** The issue has a run. A second delivery of its label needs nothing; a new label gets its own run afterwards. */
async function giveWay(flow: ControlFlow, active: RunRecord, acceptance: Acceptance): Promise<void> {
  if (active.cancelReason === null) {
    if (!isListed(acceptance)) return;
    if (active.request?.round && !active.outcome) throw new RetryLater("A follow-up is under way.", 15_000);
    if (!active.outcome) await flow.job.cancelRun(active.id, "The issue was labelled again, so a new run takes over.");
  }
  throw new RetryLater("The issue's last run is ending.", 500);
}
