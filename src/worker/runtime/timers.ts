import { setTimeout as sleep } from "node:timers/promises";
import type { Redis } from "ioredis";
import type { Logger } from "../../log/logger.js";

const LONGEST_TICK_MS = 5000;

/** Work that repeats until `stop`. A task never overlaps itself, and its failure is logged and ends nothing. */
export class Timers {
  private readonly redis: Redis;
  private readonly log: Logger;
  private readonly stopping = new AbortController();

  constructor(redis: Redis, log: Logger) {
    this.redis = redis;
    this.log = log;
  }

  /** On this worker, now and then every `ms`. */
  every(name: string, ms: number, task: () => Promise<unknown>): void {
    const { signal } = this.stopping;
    void (async () => {
      while (!signal.aborted) {
        await task().catch((error) => signal.aborted || this.log.warn({ err: error, timer: name }, "A timer failed"));
        await sleep(ms, undefined, { signal }).catch(() => {});
      }
    })();
  }

  /**
   * On one worker of all, every `ms`. Redis holds only a mark that the task is not yet due, so when it loses its data
   * the task comes early, where a stored schedule would be gone.
   */
  shared(name: string, ms: number, task: () => Promise<unknown>): void {
    this.every(name, Math.min(ms / 4, LONGEST_TICK_MS), async () => {
      if (await this.redis.set(`botfix:timer:${name}`, "1", "PX", ms, "NX")) await task();
    });
  }

  /** Makes a shared task due now. */
  async hasten(name: string): Promise<void> {
    await this.redis.del(`botfix:timer:${name}`);
  }

  stop(): void {
    this.stopping.abort();
  }
}
