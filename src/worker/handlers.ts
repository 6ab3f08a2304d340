import { GitHubApp } from "../github/app.js";
import { createLabels } from "./create-labels.js";
import { provePull } from "./proof/prove.js";
import { publishProof } from "./proof/publish-proof.js";
import { openRepoContext, type WorkerResources } from "./repo-context.js";
import { reportFailure } from "./report-failure.js";
import { publish } from "./run/publish.js";
import { solve } from "./run/solve.js";
import type { Handlers } from "./runtime/handlers.js";
import { Sweep } from "./sweep/sweep.js";
import { onRedCheck, onRedStatus } from "./triggers/ci-failed.js";
import { onComment } from "./triggers/comment.js";
import { onIssueClosed } from "./triggers/issue-closed.js";
import { onLabel } from "./triggers/label-added.js";
import { onUnlabelled } from "./triggers/label-removed.js";
import { onOperatorRetry, onOperatorStart } from "./triggers/operator.js";
import { onPullClosed } from "./triggers/pull-closed.js";
import { onPush } from "./triggers/pushed.js";
import { onRerun } from "./triggers/rerun.js";
import { onRunEnded } from "./triggers/run-ended.js";

/** Connects each kind of job to the code that handles it. */
export function createHandlers(given: Omit<WorkerResources, "app">): Handlers {
  const resources = { ...given, app: new GitHubApp(given.github, given.redactor) };
  const sweep = new Sweep(resources);
  return {
    sweep: (context) => sweep.run(context),
    async solve(run) {
      const context = await openRepoContext(resources, run.record.repository, run);
      const proof = run.record.request?.proof;
      return await (proof ? provePull(context, proof) : solve(context));
    },
    async publish(run, outcome) {
      const context = await openRepoContext(resources, run.record.repository, run);
      const proof = run.record.request?.proof;
      await (proof ? publishProof(context, proof, outcome) : publish(context, outcome));
    },
    async control(job, control): Promise<void> {
      switch (job.kind) {
        case "labelled":
        case "label-found":
          return onLabel(await openRepoContext(resources, job.repository, control), job);
        case "comment":
        case "review":
        case "review-comment":
          return onComment(await openRepoContext(resources, job.repository, control), job);
        case "pushed":
          return onPush(await openRepoContext(resources, job.repository, control), job);
        case "rerun":
          return onRerun(await openRepoContext(resources, job.repository, control), job);
        case "ci-failed":
          return onRedCheck(await openRepoContext(resources, job.repository, control), job);
        case "status-failed":
          return onRedStatus(await openRepoContext(resources, job.repository, control), job);
        case "installed":
          return createLabels(resources, control, job);
        case "pull-request-closed":
          return onPullClosed(await openRepoContext(resources, job.repository, control), job);
        case "unlabelled":
          return onUnlabelled(resources, control, job);
        case "issue-closed":
          return onIssueClosed(resources, control, job);
        case "run-ended":
          return onRunEnded(resources, control, job);
        case "operator-start":
          return onOperatorStart(resources, control, job);
        case "operator-retry":
          return onOperatorRetry(resources, control, job);
        case "last-word":
          return reportFailure(resources, control, job);
        case "reconcile":
          return sweep.run(control);
      }
    },
  };
}
