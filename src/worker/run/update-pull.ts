import { RunError } from "../../domain/errors.js";
import type { FileChange } from "../../domain/files.js";
import type { Outcome, PatchOutcome } from "../../domain/outcome.js";
import { advanceBranch } from "../../github/branches.js";
import { withRetry } from "../../github/client.js";
import { type GitHubRefusal, isRefusal } from "../../github/errors.js";
import { getPull, requestReview } from "../../github/pulls.js";
import { carryOver } from "../../pipeline/carry-over.js";
import { describeVerdict } from "../description.js";
import type { RepoRunContext } from "../repo-context.js";
import { optionalStep } from "../repo-context.js";
import { ensureCommit, reportVerdict, startOf } from "./commit.js";
import { contains, ensureCommits, fetchBranch, openMirror } from "./mirror.js";
import { outcomeWithoutPatch, saveProgress, taskOf } from "./record.js";

const MOST_CARRIES = 3;

/**
 * Turns a follow-up's patch into a commit on the branch. Returns the outcome, which changes if the branch has moved.
 */
export async function updatePull(context: RepoRunContext, number: number, proved: PatchOutcome): Promise<Outcome> {
  const outcome = context.job.record.progress?.landed ? proved : await land(context, number, proved);
  const commit = context.job.record.progress?.commit;
  if (outcome.kind !== "patch" || !commit) return outcome;
  await saveProgress(context, { landed: true });
  await reportVerdict(context, commit, outcome);
  await describeVerdict(
    context,
    { number, issue: context.job.record.issue.number, commit, isOwnCommit: true },
    outcome,
  );
  await requestReviewAgain(context, number);
  return outcome;
}

/** If people pushed during the run, the patch is first carried onto their commits and proved again there. */
async function land(context: RepoRunContext, number: number, proved: PatchOutcome): Promise<Outcome> {
  const { job: run, repo } = context;
  const mirror = await openMirror(context);
  let outcome = proved;
  for (let carries = 0; carries <= MOST_CARRIES; carries++) {
    const [pull, start] = [await getPull(repo, number), startOf(context)];
    const head = await fetchBranch(context, mirror, pull.head.ref);
    const earlier = run.record.progress?.commit;
    if (head && earlier && (await contains(mirror, head, earlier))) return outcome;
    if (!head || pull.state !== "open")
      return outcomeWithoutPatch("cancelled", "The pull request was closed.", outcome);
    await ensureCommits(context, mirror, [start.baseCommit], [pull.base.ref]);

    if (head !== start.headCommit) {
      // A person may have merged or rebased onto a newer base, which the proof must not take for the bot's change.
      const baseCommit = (await fetchBranch(context, mirror, pull.base.ref)) ?? start.baseCommit;
      const task = taskOf(run.record, start);
      const moved = { ...start, headCommit: head, baseCommit: task.mergeBaseBranch ? start.baseCommit : baseCommit };
      const carried = await carryOver(
        { ...task, baseCommit: moved.baseCommit },
        outcome,
        head,
        mirror,
        context.pipeline,
        run,
      );
      await saveProgress(context, { start: moved, commit: undefined }, { outcome: carried });
      if (carried.kind !== "patch") return carried;
      outcome = carried;
    }
    try {
      const commit = await ensureCommit(context, mirror, outcome);
      run.signal.throwIfAborted();
      if (await withRetry(() => advanceBranch(repo, pull.head.ref, head, commit))) return outcome;
    } catch (error) {
      throw isRefusal(error) ? explainRefusal(error, await mirror.changes(head, outcome.proof.tree)) : error;
    }
  }
  throw new RunError("The branch kept moving while the change was being proved on it.");
}

/** The App may not change a workflow, and GitHub counts a merge that brings in the base branch's change as one. */
function explainRefusal(refusal: GitHubRefusal, changes: readonly FileChange[]): GitHubRefusal {
  const workflow = changes.find(({ path }) => path.startsWith(".github/workflows/"));
  if (!workflow || /rule violation|protected/i.test(refusal.answer)) return refusal;
  return refusal.meaning(
    `The base branch has changed \`${workflow.path}\`, and GitHub lets no App without the Workflows permission merge ` +
      "that. Press Update branch or merge it yourself, and botfix will prove the result",
  );
}

/** GitHub drops a reviewer's request once they have reviewed, so whoever asked for this commit is asked again. */
async function requestReviewAgain(context: RepoRunContext, number: number): Promise<void> {
  const requests = context.job.record.request?.round?.asks ?? [];
  const logins = requests.flatMap(({ kind, by }) => (kind !== "update" && by && !by.endsWith("[bot]") ? [by] : []));
  for (const login of new Set(logins)) {
    await optionalStep(context, "A reviewer was not asked again", () => requestReview(context.repo, number, login));
  }
}
