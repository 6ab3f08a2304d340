import { parseCommand } from "../../github/bot-commands.js";
import type { Conversation } from "../../github/recent-activity.js";
import { listCommentsSince, listInlineCommentsSince, listReviews } from "../../github/recent-activity.js";
import type { Repo } from "../../github/repository.js";
import type { Writing } from "../../github/shapes.js";
import { Claims, claimsSince } from "../../runs/claims.js";
import { DAY_MS } from "../../runs/keys.js";
import { type CommentJob, idempotencyKeyOf } from "../commands.js";
import { isSameLabel } from "../issue/label-events.js";
import type { RepoContext } from "../repo-context.js";
import type { SweepContext } from "../runtime/handlers.js";

export type SweptRepo = Pick<RepoContext, "repo" | "redis" | "runs"> & { job: SweepContext };

/** A command is not carried out when it is found later than this, since whoever gave it has long moved on. */
const OLDEST_MS = DAY_MS;

/**
 * Queues the job that a delivery would have, for each comment in these conversations that may be for the bot and that no
 * job has claimed. `lastSeen` is GitHub's time of the newest change that an earlier sweep covered.
 */
export async function queueMissedComments(
  context: SweptRepo,
  changed: Conversation[],
  label: string,
  lastSeen: number,
): Promise<void> {
  const { repo } = context;
  const oldest = await oldestThatCounts(context);
  const conversations = changed.filter(({ updated_at }) => updated_at >= oldest);
  if (conversations.length === 0) return;
  const since = Math.max(oldest, lastSeen - 60_000);
  /** Text with no command can be for the bot only where the bot is at work. */
  const isBotsPlace = (where: Conversation) =>
    where.isPull ? isOwnPull(repo, where) : where.labels.some((name) => isSameLabel(name, label));

  for (const comment of await listCommentsSince(repo, since)) {
    const where = conversations.find(({ number }) => number === comment.issue_url);
    const fields = fieldsOf(repo, comment, comment.created_at);
    if (!where || comment.user.isBot || !(fields.command || isBotsPlace(where))) continue;
    const issue = { number: where.number, title: where.title, body: "", url: where.html_url, author: where.user.login };
    await queueUnclaimed(context, { ...fields, kind: "comment", issue, onPullRequest: where.isPull }, oldest);
  }

  const pulls = conversations.filter((where) => where.isPull && isBotsPlace(where));
  for (const comment of pulls.length > 0 ? await listInlineCommentsSince(repo, since) : []) {
    const { pull_request_url: number, pull_request_review_id: reviewId } = comment;
    if (comment.user.isBot || !pulls.some((pull) => pull.number === number)) continue;
    const fields = fieldsOf(repo, comment, comment.created_at);
    await queueUnclaimed(context, { ...fields, kind: "review-comment", number, reviewId }, oldest);
  }
}

/** Does the same for the reviews of one pull request. GitHub has no list of a whole repository's reviews. */
export async function queueMissedReviews(context: SweptRepo, pull: Conversation): Promise<void> {
  const { repo } = context;
  const oldest = await oldestThatCounts(context);
  if (pull.updated_at < oldest || !isOwnPull(repo, pull)) return;
  for (const review of await listReviews(repo, pull.number)) {
    const fields = fieldsOf(repo, review, review.submitted_at);
    const requestsChanges = review.state === "CHANGES_REQUESTED";
    if (review.user.isBot || !(requestsChanges || fields.command)) continue;
    await queueUnclaimed(context, { ...fields, kind: "review", number: pull.number, requestsChanges }, oldest);
  }
}

async function oldestThatCounts({ redis }: SweptRepo): Promise<number> {
  return Math.floor(Math.max(await claimsSince(redis), Date.now() - OLDEST_MS) / 1000) * 1000;
}

const isOwnPull = (repo: Repo, { user }: Conversation) => repo.isOwn({ user, body: "" });

const fieldsOf = (repo: Repo, { id, user, body }: Writing & { id: number }, at: number) => ({
  ...({ version: 1, deliveryId: null, repository: repo.ref, sender: user.login } as const),
  ...{ id, body, command: parseCommand(body), at: new Date(at).toISOString() },
});

async function queueUnclaimed({ repo, redis, job: sweep }: SweptRepo, job: CommentJob, oldest: number): Promise<void> {
  const key = idempotencyKeyOf(job);
  if (Date.parse(job.at ?? "") < oldest || (await new Claims(redis, repo.ref.id).isTaken(key))) return;
  await sweep.enqueue(job, `found-${repo.ref.id}-${key}`);
}
