import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { call, turnOf } from "../../../dist/demo/scripted-model.js";
import { count, mebibytes, median, times } from "../figures.mjs";
import { piOn } from "../peers.mjs";
import { BUG, FIX, projectWith, repositoryOf } from "../project.mjs";
import { fixerOn, repeat, stackOn, startWorker } from "../service.mjs";

async function redisBytes({ service }) {
  const redis = new Redis(service.redisUrl);
  const info = await redis.info("memory").finally(() => redis.disconnect());
  return Number(/used_memory:(\d+)/.exec(info)[1]);
}

export async function measure(scratch) {
  const [runs, atOnce] = scratch.size([200, 8], [4, 2]);
  // The model holds the first runs until all have begun, which shows that the worker does hold that many.
  let awaited = 0;
  const stack = await stackOn(scratch, async (request) => {
    if (request.turn === 0) awaited--;
    while (awaited > 0) await sleep(50, undefined, { ref: false });
    return turnOf(FIX, request);
  });
  const worker = await startWorker(scratch, stack, atOnce);
  const fixOne = await fixerOn(stack);
  const before = await redisBytes(stack);
  awaited = atOnce;
  const resident = [];
  await repeat(runs, atOnce, async () => {
    await fixOne();
    resident.push(worker.residentBytes());
  });
  const after = await redisBytes(stack);
  const peak = worker.peakBytes();
  const [early, late] = [median(resident.slice(runs / 4, runs / 2)), median(resident.slice(-runs / 4))];

  const repository = repositoryOf(scratch, projectWith({ tests: 1, testFiles: 1 }), { checkOut: true });
  const pi = await piOn(scratch, repository, [call("read", { path: BUG.path }), { text: "Done." }]);
  return [
    {
      what: `worker's peak, ${atOnce} runs at once`,
      figure: mebibytes(peak),
      reference: `pi, one run: ${mebibytes((await pi()).peakBytes)}`,
      target: "< 300 MiB",
      met: peak < 300 * 2 ** 20,
    },
    {
      what: `last quarter of ${runs} runs`,
      figure: `${mebibytes(late)} (${times(late / early)})`,
      reference: `second quarter: ${mebibytes(early)}`,
      target: "flat (≤ 1.1×)",
      met: late <= 1.1 * early,
    },
    { what: "Redis bytes kept per run", figure: count(Math.round((after - before) / runs)) },
  ];
}
