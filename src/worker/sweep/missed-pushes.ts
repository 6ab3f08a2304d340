import { getPull } from "../../github/pulls.js";
import type { Conversation } from "../../github/recent-activity.js";
import { testedCommit } from "../description.js";
import { runsOf } from "../history.js";
import { isFresh, versionOf } from "./freshness.js";
import type { SweptRepo } from "./missed-comments.js";

/** A push matters only where botfix has given a verdict, which is on its own pull requests and on those it proved. */
export async function queueMissedPush(context: SweptRepo, pull: Conversation): Promise<void> {
  const { repo, job } = context;
  const { number, user, updated_at } = pull;
  const wasProved = (await runsOf(context, number, 1)).length > 0;
  if (!wasProved && (!repo.isOwn({ user, body: "" }) || (await describesHead(context, pull)))) return;
  const key = `found-push-${repo.ref.id}-${number}-${versionOf(updated_at)}`;
  await job.enqueue({ version: 1, kind: "pushed", deliveryId: null, repository: repo.ref, number }, key);
}

/**
 * A pull request can show its old head for a moment after a push, so a fresh one is left to its job, which reads the
 * branch too. So is one that cannot be read, since the job has retries of its own.
 */
async function describesHead({ repo }: SweptRepo, { number, updated_at }: Conversation): Promise<boolean> {
  if (isFresh(updated_at)) return false;
  const pull = await getPull(repo, number).catch(() => undefined);
  return pull !== undefined && testedCommit(pull) === pull.head.sha;
}
