import type { Redis } from "ioredis";
import { DAY_MS, idPrefixAt, keys } from "./keys.js";
import { indexesOf, readSummaries, repositoryNameOf } from "./listing.js";

const BATCH = 200;

/** Removes finished runs that are older than `days`, and the oldest beyond `keep`. Returns how many. */
export async function pruneRuns(redis: Redis, { days, keep }: { days: number; keep: number }): Promise<number> {
  const done = keys.index("state:done");
  const expired = await redis.zlexcount(done, "-", `(${idPrefixAt(Date.now() - days * DAY_MS)}`);
  const count = Math.max(expired, (await redis.zcard(done)) - keep);
  const ids = count > 0 ? await redis.zrangebylex(done, "-", "+", "LIMIT", 0, count) : [];
  for (let at = 0; at < ids.length; at += BATCH) {
    const runs = await readSummaries(redis, ids.slice(at, at + BATCH));
    const removal = redis.multi();
    for (const run of runs) {
      removal.unlink(keys.run(run.id), keys.events(run.id));
      for (const index of indexesOf(run)) removal.zrem(index, run.id);
    }
    await removal.exec();
    for (const name of new Set(runs.map(repositoryNameOf))) {
      if (!(await redis.exists(keys.index(`repository:${name}`)))) await redis.srem(keys.repositories, name);
    }
  }
  return ids.length;
}
