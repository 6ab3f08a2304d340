import assert from "node:assert/strict";
import { pino } from "pino";
import { startStack } from "../../dist/demo/stack.js";
import { BOTFIX, startNode } from "./programs.mjs";
import { ISSUE, projectWith, range } from "./project.mjs";

/** Starts Redis, the webhook server and the stand-ins. Workers are separate processes, so each can be measured. */
export async function stackOn(scratch, script) {
  const options = { script, worker: false, log: pino({ level: "silent" }) };
  const stack = await startStack({ ...scratch.env, BOTFIX_SANDBOX: "bubblewrap" }, options);
  scratch.defer(stack.stop);
  return stack;
}

export function startWorker(scratch, { environment }, concurrency, settings = {}) {
  return startNode(
    scratch,
    [BOTFIX, "worker"],
    { ...environment, BOTFIX_CONCURRENCY: String(concurrency), ...settings },
    /Worker started/,
  );
}

/** Returns a function that takes one new issue from label to proven pull request, on a repository that is warm. */
export async function fixerOn(stack) {
  const files = projectWith({ tests: 1, testFiles: 1 });
  const repository = await stack.github.createRepository({ name: "sums", files });
  async function fixOne() {
    const issue = repository.openIssue(ISSUE);
    issue.label("bot-fix");
    const { outcome } = await stack.runEnded(issue, 1, AbortSignal.timeout(600_000));
    assert.equal(outcome.proof?.verdict, "proven", outcome.reason);
    assert.ok(repository.pulls.some(({ head }) => head === `bot-fix/${issue.number}`));
  }
  await fixOne();
  return Object.assign(fixOne, { repository });
}

/** Does `work` that many times, `atOnce` at a time. */
export async function repeat(total, atOnce, work) {
  let left = total;
  const lane = async () => {
    while (left-- > 0) await work();
  };
  await Promise.all(range(atOnce).map(lane));
}
