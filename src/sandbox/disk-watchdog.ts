import { setTimeout as sleep } from "node:timers/promises";

const INTERVAL_MS = 2000;

/**
 * Resolves once more than `limit` bytes are in use, and rejects when the signal aborts. Measuring walks every file, so
 * it is spaced out to take at most a tenth of the time. A measurement that fails is tried again.
 */
export async function diskExceeded(measure: () => Promise<number>, limit: number, signal: AbortSignal): Promise<void> {
  for (let took = 0; ; ) {
    await sleep(Math.max(INTERVAL_MS, 9 * took), undefined, { signal });
    const started = performance.now();
    if ((await measure().catch(() => 0)) > limit) return;
    took = performance.now() - started;
  }
}
