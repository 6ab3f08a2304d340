import { GitHubApp } from "../github/app.js";
import { type FlowParts, openFlow } from "./flow.js";
import { onRedCheck, onRunEnded } from "./follow-up/rounds.js";
import { onLabel } from "./requests/label.js";
import { lastWord } from "./requests/last-word.js";
import { onOperatorRetry, onOperatorStart } from "./requests/operator.js";
import { type KnownLabels, reconcile } from "./requests/reconcile.js";
import { onRemark } from "./requests/remarks.js";
import { onIssueClosed, onPullClosed, onUnlabelled } from "./requests/stop.js";
import { publish } from "./run/publish.js";
import { solve } from "./run/solve.js";
import type { Handlers } from "./runtime/handlers.js";

/** Everything that jobs do on GitHub. */
export function createHandlers(given: Omit<FlowParts, "app">): Handlers {
  const parts = { ...given, app: new GitHubApp(given.github, given.redactor) };
  const labels: KnownLabels = new Map();
  return {
    solve: async (run) => solve(await openFlow(parts, run.record.repository, run)),
    publish: async (run, outcome) => publish(await openFlow(parts, run.record.repository, run), outcome),
    async control(job, context): Promise<void> {
      switch (job.kind) {
        case "labelled":
        case "label-found":
          return onLabel(await openFlow(parts, job.repository, context), job);
        case "comment":
        case "review":
        case "review-comment":
          return onRemark(await openFlow(parts, job.repository, context), job);
        case "ci-failed":
          return onRedCheck(await openFlow(parts, job.repository, context), job);
        case "pull-request-closed":
          return onPullClosed(await openFlow(parts, job.repository, context), job);
        case "unlabelled":
          return onUnlabelled(parts, context, job);
        case "issue-closed":
          return onIssueClosed(parts, context, job);
        case "run-ended":
          return onRunEnded(parts, context, job);
        case "operator-start":
          return onOperatorStart(parts, context, job);
        case "operator-retry":
          return onOperatorRetry(parts, context, job);
        case "last-word":
          return lastWord(parts, context, job);
        case "reconcile":
          return reconcile(parts, context, labels);
      }
    },
  };
}
