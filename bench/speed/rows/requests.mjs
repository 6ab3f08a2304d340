import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { FIX } from "../project.mjs";
import { fixerOn, repeat, stackOn, startWorker } from "../service.mjs";

const KINDS = [
  { name: "reads", pattern: /^GET (?!\S+\.git\/)|^POST \/graphql/, most: 15 },
  { name: "writes", pattern: /^(POST|PATCH|PUT|DELETE) \/repos\//, most: 8 },
];

/** The sweep looks twice at whatever changed in the last 3 seconds, which is rare in one that comes every 5 minutes. */
const SETTLED_MS = 4000;

/** The bot's comment and pull request make the next sweep look at each run, so that sweep counts as the runs' cost. */
export async function measure(scratch) {
  const runs = scratch.size(20, 2);
  const stack = await stackOn(scratch, FIX);
  // A sweep on the clock would fall among the runs on a slow machine, and not on a fast one.
  await startWorker(scratch, stack, 2, { BOTFIX_RECONCILE_SECONDS: "86400" });
  const fixOne = await fixerOn(stack);
  const counts = () => KINDS.map(({ pattern }) => stack.github.traffic.matching(pattern).length);
  async function sweep() {
    await sleep(SETTLED_MS);
    await stack.service.queues.addControl({ version: 1, kind: "reconcile" });
    await stack.idle(AbortSignal.timeout(600_000));
  }

  await sweep();
  const before = counts();
  await repeat(runs, 2, fixOne);
  const unswept = counts();
  await sweep();
  const after = counts();
  assert.equal(stack.github.traffic.matching(/^GET .*\/reviews$/).length, runs + 1, "The sweep left a run out.");
  return KINDS.map(({ name, most }, index) => {
    const perRun = (total) => (total[index] - before[index]) / runs;
    return {
      what: `GitHub API ${name} per run`,
      figure: perRun(after).toFixed(1),
      reference: `without the sweep: ${perRun(unswept).toFixed(1)}`,
      target: `≤ ${most}`,
      met: perRun(after) <= most,
    };
  });
}
