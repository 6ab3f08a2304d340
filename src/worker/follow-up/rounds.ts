import type { JobOf } from "../../domain/job.js";
import type { Ask, Round, RunRequest } from "../../domain/request.js";
import type { RunRecord } from "../../domain/run.js";
import { listComments } from "../../github/comments.js";
import { getIssue } from "../../github/issues.js";
import { getPull, type Pull } from "../../github/pulls.js";
import { Asks } from "../../runs/asks.js";
import { type ControlFlow, type FlowParts, openFlow } from "../flow.js";
import { answeredCauses, issueOfOwnPull, latestRun } from "../history.js";
import { heardComments, isUntampered, recallAcceptance } from "../requests/issue-text.js";
import type { ControlContext } from "../runtime/handlers.js";
import { start } from "../start.js";
import { gatherRound } from "./gather.js";

// An ask is stored before anybody looks whether the issue is free, and a run frees its issue before it looks for
// asks. So whichever of the two comes last starts the follow-up.

export async function askFor(flow: ControlFlow, issue: number, asks: Ask[], deliveryId: string | null): Promise<void> {
  await new Asks(flow.redis, flow.repo.ref.id, issue).add(flow.redactor.data(asks));
  await startRound(flow, issue, deliveryId);
}

/** Whether it calls for a run is judged when its turn comes, by which time the head may have moved. */
export async function onRedCheck(flow: ControlFlow, job: JobOf<"ci-failed">): Promise<void> {
  const { number: pull, checkRunId, checkName: name, headCommit: commit } = job;
  const issue = await issueOfOwnPull(flow, await getPull(flow.repo, pull));
  const ask: Ask = { kind: "red-ci", id: `check-${checkRunId}`, by: null, pull, checkRunId, name, commit };
  if (issue !== undefined) await askFor(flow, issue, [ask], job.deliveryId);
}

export async function onRunEnded(parts: FlowParts, context: ControlContext, { runId }: JobOf<"run-ended">) {
  const run = await parts.runs.find(runId);
  if (!run || (await new Asks(parts.redis, run.repository.id, run.issue.number).waiting()).length === 0) return;
  await startRound(await openFlow(parts, run.repository, context), run.issue.number, null);
}

/** The asks of the issue's last run, made again. With none left to answer, the run goes on with the issue. */
export async function repeatOfLastRound(flow: ControlFlow, issue: number, from: Pick<Ask, "id" | "by" | "pull">) {
  const { id, by, pull } = from;
  const earlier = (await latestRun(flow, issue))?.request?.round?.asks ?? [];
  const repeated = earlier.filter(({ kind }) => kind !== "continue");
  const asks: Ask[] = [{ kind: "continue", id, by, pull }, ...repeated];
  return asks.map((ask, index) => ({ ...ask, id: `${id}-again-${index}`, by: ask.by ?? by }));
}

/** Starts one run for all that waits, unless the issue has a run. */
async function startRound(flow: ControlFlow, number: number, deliveryId: string | null): Promise<void> {
  const { repo } = flow;
  const asks = new Asks(flow.redis, repo.ref.id, number);
  const latest = await latestRun(flow, number);
  await asks.settle(latest?.request?.round?.asks ?? []);
  const waiting = await asks.waiting();
  const last = waiting.at(-1);
  if (!last || (latest && latest.state !== "done")) return;

  const [pull, comments] = await Promise.all([getPull(repo, last.pull), listComments(repo, last.pull)]);
  const answered = await answeredCauses(flow, number, comments);
  const open = waiting.filter((ask) => pull.state === "open" && ask.pull === pull.number && !answered.includes(ask.id));
  const round = open[0] && (await gatherRound(flow, number, pull, open));
  if (!open[0] || !round) return await asks.settle(waiting);

  const { issue, acceptance, url } = latest?.request
    ? { ...latest.request, url: latest.issue.url }
    : await recallIssue(flow, number, pull);
  const by = open.find((ask) => ask.by !== null)?.by ?? null;
  const opening = { number, url, issue, acceptance, pull, round, by, deliveryId, conversation: pull.number };
  const started = await start(flow, { ...opening, trigger: triggerOf(round), cause: open[0].id });
  await asks.settle(started ? (started.run.request?.round?.asks ?? []) : waiting);
}

function triggerOf({ asks, redCommit }: Round): RunRecord["trigger"] {
  const kinds = new Set(asks.map(({ kind }) => kind));
  if (kinds.has("continue")) return "retry";
  if (kinds.has("review") || kinds.has("instruction")) return "review";
  return redCommit ? "ci" : "update";
}

/** When Redis has forgotten the text as labelled. Text that nobody vouches for is left out, and the work goes on. */
async function recallIssue(
  flow: ControlFlow,
  number: number,
  pull: Pull,
): Promise<Pick<RunRequest, "issue" | "acceptance"> & { url: string }> {
  const [current, acceptance] = await Promise.all([getIssue(flow.repo, number), recallAcceptance(flow, number)]);
  const { title, body, html_url: url } = current;
  if (acceptance && (await isUntampered(flow, current, acceptance))) {
    const comments = await heardComments(flow, current, await listComments(flow.repo, number), acceptance);
    return { url, acceptance, issue: { number, title, body, comments, images: [] } };
  }
  flow.notes.push("The model was not given the issue's text, which may have changed since it was labelled.");
  return { url, acceptance, issue: { number, title: pull.title, body: "", comments: [], images: [] } };
}
