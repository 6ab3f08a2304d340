import { ControlJob, RequestJob } from "../../domain/job.js";
import type { Attempt, AttemptEnd } from "../../queue/consumer.js";
import { cancelRun, startRun } from "./dispatch.js";
import { executeRun } from "./execute-run.js";
import { checkCrashes, judge, PATIENCE, unreadable } from "./failure.js";
import { contextOf, type RuntimeParts } from "./parts.js";

export async function executeControl(parts: RuntimeParts, attempt: Attempt): Promise<AttemptEnd> {
  const job = ControlJob.safeParse(attempt.data).data;
  if (!job) return unreadable(attempt, parts.log);
  // Here it waits behind no fix, and with nothing left to solve it is short.
  if (job.kind === "cancel") return await executeRun(parts, attempt, job.runId);

  const subject = await subjectOf(parts, job);
  const log = parts.log.child({
    job: job.kind,
    deliveryId: "deliveryId" in job ? job.deliveryId : undefined,
    runId: "runId" in job ? job.runId : undefined,
    repository: subject && `${subject.repository.owner}/${subject.repository.name}`,
    issue: subject?.number,
  });
  const request = RequestJob.safeParse(job).data;
  if (request && subject && !parts.isAllowed(subject.repository)) {
    log.info("Ignored: the repository is not in BOTFIX_ALLOWED_REPOSITORIES");
    return { kind: "dropped" };
  }
  if (subject?.repository.id && !(await attempt.hold.takeTurn(`${subject.repository.id}:${subject.number}`))) {
    return { kind: "wait", ms: 200 };
  }

  try {
    checkCrashes(attempt, PATIENCE.control);
    await parts.handlers.control(job, {
      ...contextOf(parts, attempt, log),
      jobId: attempt.id,
      isAllowed: parts.isAllowed,
      async startRun(run, cause = attempt.id) {
        await attempt.hold.fence();
        const start = await startRun(parts, run, cause);
        log.info({ runId: start.run.id }, start.started ? "Run queued" : "The issue already has a run");
        return start;
      },
      async cancelRun(runId, reason) {
        if (await cancelRun(parts, runId, reason)) log.info({ runId, reason }, "Run cancelled");
      },
    });
    return { kind: "done" };
  } catch (error) {
    const setback = judge(error, attempt, PATIENCE.control, log);
    if (setback.kind !== "final") return setback;
    if (request) {
      const reason = parts.redactor.text(setback.reason);
      await parts.queues.addControl(
        { version: 1, kind: "last-word", about: { job: request }, reason },
        `last-word-${attempt.id}`,
      );
    }
    return { kind: "dropped" };
  }
}

interface Subject {
  repository: { id?: number; owner: string; name: string };
  number: number;
}

/** The issue or pull request that a job is about. */
async function subjectOf(parts: RuntimeParts, job: ControlJob): Promise<Subject | undefined> {
  if ("repository" in job)
    return { repository: job.repository, number: "issue" in job ? job.issue.number : job.number };
  if (job.kind === "operator-start") return { repository: job, number: job.number };
  const about = job.kind === "last-word" ? job.about : job;
  if ("job" in about) return await subjectOf(parts, about.job);
  const run = "runId" in about ? await parts.runs.find(about.runId) : undefined;
  return run && { repository: run.repository, number: run.issue.number };
}
