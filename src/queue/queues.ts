import { randomUUID } from "node:crypto";
import { PRIORITY_LIMIT, Queue } from "bullmq";
import type { Redis } from "ioredis";
import type { ControlJob, FixJob } from "../domain/job.js";

export type QueueName = "control" | "fix";
export const QUEUE_PREFIX = "botfix:queue";

export interface QueueDepth {
  waiting: number;
  active: number;
  /** Waiting out a rate limit or a backoff. */
  delayed: number;
}

/** GitHub Enterprise Server offers a delivery again for seven days. */
const REMEMBERED = { age: 7 * 86_400, count: 20_000 };

/** The adding side of both queues. It holds nothing open but the connection that it is given. */
export class Queues {
  private readonly control: Queue<ControlJob>;
  private readonly fix: Queue<FixJob>;

  constructor(connection: Redis) {
    const options = {
      connection,
      prefix: QUEUE_PREFIX,
      // Without both, a queue that was made while Redis was down hangs, or never recovers.
      skipWaitingForReady: true,
      skipVersionCheck: true,
      streams: { events: { maxLen: 100 } },
      // The worker decides when to give up, since it must then tell somebody. A failed job's id is free again.
      defaultJobOptions: { attempts: 1_000_000, backoff: { type: "botfix" }, removeOnFail: true, stackTraceLimit: 0 },
    };
    this.control = new Queue("control", options);
    this.fix = new Queue("fix", options);
    // The connection reports outages, and each call reports its own failure.
    for (const queue of [this.control, this.fix]) queue.on("error", () => {});
  }

  /** A `key` that was added before adds nothing, unless that job failed for good. */
  async addControl(job: ControlJob, key: string = randomUUID()): Promise<void> {
    await this.control.add(job.kind, job, { jobId: `job-${encodeURIComponent(key)}`, removeOnComplete: REMEMBERED });
  }

  /** Adds nothing while one is waiting or under way. */
  async addReconcile(): Promise<void> {
    await this.control.add(
      "reconcile",
      { version: 1, kind: "reconcile" },
      { jobId: "reconcile", removeOnComplete: true },
    );
  }

  /** Adds nothing while the run has a job. The lowest `place` goes first. */
  async addFix(runId: string, place: number): Promise<void> {
    const priority = Math.min(place, PRIORITY_LIMIT - 1);
    await this.fix.add("fix", { version: 1, runId }, { jobId: runId, priority, removeOnComplete: true });
  }

  async depth(): Promise<Record<QueueName, QueueDepth>> {
    const [control, fix] = await Promise.all([depthOf(this.control), depthOf(this.fix)]);
    return { control, fix };
  }
}

async function depthOf(queue: Pick<Queue, "getJobCounts">): Promise<QueueDepth> {
  const counts = await queue.getJobCounts("waiting", "prioritized", "active", "delayed");
  const { waiting = 0, prioritized = 0, active = 0, delayed = 0 } = counts;
  return { waiting: waiting + prioritized, active, delayed };
}
