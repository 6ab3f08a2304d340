import { setTimeout as sleep } from "node:timers/promises";
import { turnOf } from "../../../dist/demo/scripted-model.js";
import { millisecondsOf, times } from "../figures.mjs";
import { FIX, range } from "../project.mjs";
import { fixerOn, repeat, stackOn, startWorker } from "../service.mjs";

const WORKERS = 4;

/** Each worker holds one run at a time. All the labels are there from the start. */
export async function measure(scratch) {
  const [runsEach, answerMs] = scratch.size([2, 5000], [1, 100]);
  let isSlow = false;
  const stack = await stackOn(scratch, async (request) => {
    if (isSlow) await sleep(answerMs);
    return turnOf(FIX, request);
  });
  await startWorker(scratch, stack, 1);
  const fixOne = await fixerOn(stack);
  const perMinute = async (runs) => (60_000 * runs) / (await millisecondsOf(() => repeat(runs, runs, fixOne)));

  isSlow = true;
  const one = await perMinute(runsEach);
  await Promise.all(range(WORKERS - 1).map(() => startWorker(scratch, stack, 1)));
  const many = await perMinute(WORKERS * runsEach);
  return [
    {
      what: `runs a minute, ${WORKERS} workers`,
      figure: `${many.toFixed(1)} (${times(many / one)})`,
      reference: `1 worker: ${one.toFixed(1)}`,
      target: "≥ 3.5×",
      met: many >= 3.5 * one,
    },
  ];
}
