import { RunError } from "../../domain/errors.js";
import type { Outcome } from "../../domain/outcome.js";
import type { Repository } from "../../git/repository.js";
import { withImages } from "../../github/images.js";
import { getIssue } from "../../github/issues.js";
import { closesIssue, getPull, listOpenPulls, type Pull } from "../../github/pulls.js";
import { fix } from "../../pipeline/fix.js";
import { optional, type RunFlow } from "../flow.js";
import { ensureCommits, fetchBranch, openMirror } from "./mirror.js";
import { advance, ending, requestOf, type Start, taskOf, withNotes } from "./record.js";
import { ensureStatus } from "./status.js";

/** From a queued run to its outcome. Whatever makes the run pointless is found before anything is spent. */
export async function solve(flow: RunFlow): Promise<Outcome> {
  const { job: run, repo } = flow;
  const { issue, pullRequest, progress } = run.record;
  flow.notes.push(...requestOf(run.record).notes);
  if (repo.archived) throw new RunError("The repository is archived, so nothing can be published in it.");
  if (progress?.statusComment === undefined) await announce(flow);

  const pull = pullRequest ? await getPull(repo, pullRequest.number) : undefined;
  const needless = await whyNeedless(flow, pull);
  if (needless) return needless;

  run.emit({ type: "phase", phase: "checkout" });
  const mirror = await openMirror(flow);
  const task = taskOf(run.record, await pinCommits(flow, mirror, pull));
  const source = { api: repo.to("read"), at: { ...repo.at, issue_number: issue.number }, siteUrl: repo.cloneUrl };
  task.issue = await withImages(task.issue, source, (note) => flow.notes.push(note));
  const name = `${repo.at.owner}/${repo.at.repo}`;
  return withNotes(flow, await fix(task, mirror, flow.pipeline, { ...run, name }));
}

/** A locked issue takes no comment, and can still get its pull request. */
async function announce(flow: RunFlow): Promise<void> {
  const statusComment = await optional(flow, "The run could not be announced", () =>
    ensureStatus(flow, flow.job.record, { state: "working" }),
  );
  await advance(flow, { statusComment });
}

async function whyNeedless(flow: RunFlow, pull: Pull | undefined): Promise<Outcome | undefined> {
  const { repo } = flow;
  const { issue, trigger, progress } = flow.job.record;
  if (pull) return pull.state === "open" ? undefined : ending("cancelled", "The pull request was closed.");
  if ((await getIssue(repo, issue.number)).state !== "open") return ending("cancelled", "The issue was closed.");
  // Anybody can open a pull request, so a maintainer's retry overrules one.
  if (trigger === "retry" || progress?.start) return undefined;
  const other = (await listOpenPulls(repo)).find((each) => closesIssue(repo, each, issue.number));
  const reason = "already closes this issue, so botfix spent nothing. A retry runs all the same.";
  return other && ending("no-change", `The open pull request #${other.number} ${reason}`);
}

/** The commits to work from. They are chosen once, since a checkpoint fits no others. */
async function pinCommits(flow: RunFlow, mirror: Repository, pull: Pull | undefined): Promise<Start> {
  const baseBranch = pull?.base.ref ?? flow.repo.defaultBranch;
  const headBranch = pull?.head.ref ?? baseBranch;
  const pinned = flow.job.record.progress?.start;
  if (pinned) {
    await ensureCommits(flow, mirror, [pinned.baseCommit, pinned.headCommit], [baseBranch, headBranch]);
    return pinned;
  }
  const baseCommit = await fetchBranch(flow, mirror, baseBranch);
  if (!baseCommit) {
    throw new RunError(`The repository is empty: its branch \`${baseBranch}\` has no commits. Push the code first.`);
  }
  const headCommit = pull ? await fetchBranch(flow, mirror, headBranch) : baseCommit;
  if (!headCommit) throw new RunError(`The pull request's branch \`${headBranch}\` is gone.`);
  const start = { baseBranch, baseCommit, headCommit };
  await advance(flow, { start });
  return start;
}
