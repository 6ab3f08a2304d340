import { type JobOf, RetryLater } from "../../domain/job.js";
import type { Pull } from "../../github/pulls.js";
import { getPull } from "../../github/pulls.js";
import { currentHead, testedCommit, withdrawVerdict } from "../description.js";
import { issueOfOwnPull, latestRun } from "../history.js";
import { warnIfOutdated } from "../proof/proof-comment.js";
import { queueProof, SUPERSEDED } from "../proof/queue-proof.js";
import type { TriggerContext } from "../repo-context.js";

/** A new head is proved once it has stood for this long, so that a burst of pushes proves only the last. */
const QUIET_MS = 3000;

/**
 * Keeps a verdict from outliving its commit. It compares the pull request's head with what botfix has said, and does not
 * go by the delivery, so deliveries may come late, twice or out of order.
 */
export async function onPush(context: TriggerContext, job: JobOf<"pushed">): Promise<void> {
  const pull = await getPull(context.repo, job.number);
  if (pull.state !== "open") return;
  const issue = await issueOfOwnPull(context, pull);
  if (issue !== undefined) return await proveNewHead(context, job, pull, issue);

  // A person's pull request is proved only when somebody asks. A proof under way looks at the head when it ends.
  const proof = await latestRun(context, pull.number);
  if (!proof?.outcome) return;
  if (proof.state !== "done") throw new RetryLater("The pull request's last proof is ending.", 500);
  await warnIfOutdated(context, pull.number, await currentHead(context, pull));
}

async function proveNewHead(context: TriggerContext, job: JobOf<"pushed">, pull: Pull, issue: number): Promise<void> {
  const { runs, repo } = context;
  const head = await currentHead(context, pull);
  const proof = await runs.findActive(repo.ref.id, pull.number);
  if (proof && proof.request?.proof?.commit !== head && proof.trigger === "push") {
    await context.job.cancelRun(proof.id, SUPERSEDED);
  }
  const fix = await runs.findActive(repo.ref.id, issue);
  if (fix?.progress?.commit === head) throw new RetryLater("The bot is reporting on its own commit.", 2000);

  const hasEndedProof = !proof && (await latestRun(context, pull.number)) !== undefined;
  if (testedCommit(pull) === head && !hasEndedProof) return;

  // Since the first read, a fix may have ended, or even added another commit and described that.
  const current = await getPull(repo, pull.number);
  if ((await currentHead(context, current)) !== head) throw new RetryLater("The branch is moving.", 500);
  const tested = testedCommit(current);
  if (tested !== head && tested !== "none") await withdrawVerdict(context, current);
  if (hasEndedProof) await warnIfOutdated(context, pull.number, head);
  if (tested === head) return;

  if (job.push) {
    const wait = job.push.seenAt + QUIET_MS - Date.now();
    if (wait > 0) throw new RetryLater("More pushes may follow.", Math.min(wait, QUIET_MS));
    // The later push has a job of its own, and the sweep makes one if its delivery is lost.
    if (job.push.commit !== head) return;
  }
  const idempotencyKey = `push-${context.job.jobId}-${head}`;
  await queueProof(context, current, {
    commit: head,
    trigger: "push",
    by: null,
    deliveryId: job.deliveryId,
    idempotencyKey,
  });
}
