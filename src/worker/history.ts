import type { RunRecord } from "../domain/run.js";
import type { Comment } from "../github/comments.js";
import { isFromFork, listOpenPulls, type Pull } from "../github/pulls.js";
import { marker } from "../report/markers.js";
import type { RunSummary } from "../runs/summary.js";
import type { RepoContext } from "./repo-context.js";

// These functions look up what the bot has already done. Redis can lose its data, so whatever prevents a repeat is also
// written to GitHub, as hidden markers.

/**
 * The kinds of marker, by where they stand:
 * - In a status comment: `status` (the run's id), `cause` (its idempotency key), `red` (the commit whose checks failed)
 *   and, once the run is over, `ended` (how it ended).
 * - In any other comment: `notice` (its key), and `cause` when it is the final answer to a request.
 * - In a reply: `reply` (the comment that it answers).
 * - In a description: `fixes` (the issue) and `commit` (the last commit that the bot made). `tested` is the commit that
 *   its verdict is for, or `none` while it has no verdict. Without `tested`, the verdict is for `commit`.
 * - In the comment of a proof: `proof-of` (the commit).
 */
const KINDS = ["status", "cause", "red", "ended", "notice", "reply", "fixes", "commit", "tested", "proof-of"] as const;
type MarkerKind = (typeof KINDS)[number];
type RunsOfRepo = Pick<RepoContext, "runs" | "repo">;

const pattern = (kind: MarkerKind) => new RegExp(`<!-- botfix:v1:${kind} ([\\w.-]+) -->`);

/** Anybody can copy a marker, so check that the bot wrote the text before trusting the result. */
export const readMarker = ({ body }: { body: string }, kind: MarkerKind) => pattern(kind).exec(body)?.[1];

/** Adds or replaces these markers, and changes nothing else in the text. */
export function withMarkers(text: string, marks: Partial<Record<MarkerKind, string | number | undefined>>): string {
  return KINDS.reduce((result, kind) => {
    if (marks[kind] === undefined) return result;
    const line = marker(kind, String(marks[kind]));
    if (pattern(kind).test(result)) return result.replace(pattern(kind), line);
    return `${result}${result.endsWith("-->") ? "\n" : "\n\n"}${line}`;
  }, text);
}

export function statusComments({ repo }: RepoContext, comments: Comment[]): Comment[] {
  return comments.filter((comment) => repo.isOwn(comment) && readMarker(comment, "status"));
}

/** Whether this is the status comment of a run that Redis lost, which will therefore never end. */
export async function isOrphan({ runs }: RepoContext, comment: Comment): Promise<boolean> {
  const runId = readMarker(comment, "status");
  return runId !== undefined && !readMarker(comment, "ended") && !(await runs.find(runId));
}

/** Lists the idempotency keys of the requests in this conversation that were answered, or that a run is answering. */
export async function handledKeys(context: RepoContext, issue: number, comments: Comment[]): Promise<string[]> {
  const keys: Array<string | undefined> = await latestKeys(context, issue);
  for (const comment of comments) {
    if (context.repo.isOwn(comment) && !(await isOrphan(context, comment))) keys.push(readMarker(comment, "cause"));
  }
  return keys.filter((idempotencyKey) => idempotencyKey !== undefined);
}

/** Lists those of `handledKeys` that the issue's latest run answers, which takes no request to GitHub. */
export async function latestKeys(context: RunsOfRepo, issue: number): Promise<string[]> {
  const { request } = (await latestRun(context, issue)) ?? {};
  return [request?.cause, request?.acceptance?.cause].filter((idempotencyKey) => idempotencyKey !== undefined);
}

/** Lists an issue's runs, newest first. Follow-ups on its pull request are included. */
export async function runsOf({ runs, repo }: RunsOfRepo, issue: number, limit = 1000): Promise<RunSummary[]> {
  return (await runs.list({ issue: { repositoryId: repo.ref.id, number: issue }, limit })).runs;
}

export async function latestRun(context: RunsOfRepo, issue: number): Promise<RunRecord | undefined> {
  const [latest] = await runsOf(context, issue, 1);
  return latest && (await context.runs.find(latest.id));
}

/**
 * Returns the issue that a pull request fixes, if the bot opened it. The author is checked because anybody can copy a
 * marker or a branch's name.
 */
export async function issueOfOwnPull(context: RepoContext, pull: Pull): Promise<number | undefined> {
  const { ref } = pull.head;
  const prefix = context.github.branchPrefix.replaceAll("/", "-");
  const named = ref.replaceAll("/", "-").startsWith(`${prefix}-`) && Number.parseInt(ref.slice(prefix.length + 1), 10);
  const issue = named || Number(readMarker(pull, "fixes"));
  if (!issue || isFromFork(context.repo, pull)) return undefined;
  if (context.repo.isOwn(pull)) return issue;
  return (await runsOf(context, issue)).some(({ pullRequest }) => pullRequest?.number === pull.number)
    ? issue
    : undefined;
}

export async function findOwnOpenPull(context: RepoContext, issue: number, open?: Pull[]): Promise<Pull | undefined> {
  for (const pull of open ?? (await listOpenPulls(context.repo))) {
    if ((await issueOfOwnPull(context, pull)) === issue) return pull;
  }
  return undefined;
}

/** Returns the id of the run that holds this run's patch, if that patch was made but never reached GitHub. */
export function unpublishedPatchOf(run: RunRecord | undefined): string | undefined {
  if (run?.state !== "done" || run.progress?.landed) return undefined;
  if (run.outcome?.kind === "error") return run.request?.republish;
  return run.outcome?.kind === "patch" ? run.id : undefined;
}
