import { setTimeout as sleep } from "node:timers/promises";
import { rateLimited } from "./errors.js";

/** One installation's share of GitHub's limits, as one process sees it. */
export class Pacer {
  private line: Promise<unknown> = Promise.resolve();
  private nextWriteAt = 0;
  private blockedUntil = 0;

  constructor(private readonly gapMs: number) {}

  /** Runs writes one at a time, with the gap between them. */
  inTurn<T>(write: () => Promise<T>): Promise<T> {
    const written = this.line.then(async () => {
      const wait = this.nextWriteAt - Date.now();
      if (wait > 0) await sleep(wait);
      return await write().finally(() => {
        this.nextWriteAt = Date.now() + this.gapMs;
      });
    });
    this.line = written.catch(() => {});
    return written;
  }

  block(ms: number): void {
    this.blockedUntil = Math.max(this.blockedUntil, Date.now() + ms);
  }

  /** An App that keeps asking during a rate limit can be banned, so every job waits with the one that met it. */
  throwIfBlocked(): void {
    const left = this.blockedUntil - Date.now();
    if (left > 0) throw rateLimited(left);
  }
}

/** GitHub's own service asks for a second between writes. Enterprise Server has no limit until its owner sets one. */
export const writeGapFor = (apiUrl: string) => (/\.(github|ghe)\.com$/.test(new URL(apiUrl).hostname) ? 1000 : 0);
