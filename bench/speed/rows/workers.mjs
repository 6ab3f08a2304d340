import { setTimeout as sleep } from "node:timers/promises";
import { turnOf } from "../../../dist/demo/scripted-model.js";
import { millisecondsOf, times } from "../figures.mjs";
import { FIX, range } from "../project.mjs";
import { fixerOn, repeat, stackOn, startWorker } from "../service.mjs";

const WORKERS = 4;

const seconds = (answerMs) => (answerMs * FIX.length) / 1000;

/** Each worker holds one run at a time. All the labels are there from the start. */
export async function measure(scratch) {
  const [runsEach, answerTimes] = scratch.size([2, [5000, 15_000]], [1, [100]]);
  let waitMs = 0;
  const stack = await stackOn(scratch, async (request) => {
    await sleep(waitMs);
    return turnOf(FIX, request);
  });
  await startWorker(scratch, stack, 1);
  const fixOne = await fixerOn(stack);

  async function runsPerMinute(workers) {
    const rates = [];
    for (const answerMs of answerTimes) {
      waitMs = answerMs;
      const runs = workers * runsEach;
      rates.push((60_000 * runs) / (await millisecondsOf(() => repeat(runs, runs, fixOne))));
    }
    return rates;
  }

  const one = await runsPerMinute(1);
  await Promise.all(range(WORKERS - 1).map(() => startWorker(scratch, stack, 1)));
  const many = await runsPerMinute(WORKERS);
  return answerTimes.map((answerMs, i) => ({
    what: `runs a minute, ${WORKERS} workers, ${seconds(answerMs)} s of model a run`,
    figure: `${many[i].toFixed(2)} (${times(many[i] / one[i])})`,
    reference: `1 worker: ${one[i].toFixed(2)}`,
    target: "≥ 3.5×",
    met: many[i] >= 3.5 * one[i],
  }));
}
