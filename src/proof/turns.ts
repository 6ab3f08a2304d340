import type { TestRun } from "../domain/test-run.js";

/** Two runs this quick cannot load a machine enough to change their results, so they may overlap. */
export const QUICK_SECONDS = 5;
/** This leaves room for a service, or a runner's own helpers, beside one thread of tests. */
const MOST_BUSY_THREADS = 1.3;

/** Whether the suite keeps only about one core busy, so that two runs of it fit where one leaves a core idle. */
export const needsOneCore = ({ busyThreads }: TestRun) => busyThreads !== undefined && busyThreads <= MOST_BUSY_THREADS;

/** Makes test runs take turns, because suites that compete for the cores time out. Two light runs may overlap. */
export class Turns {
  /** Each running job, and whether it is light. A job that threw stays here. */
  private readonly running = new Map<Promise<unknown>, boolean>();
  private queue: Promise<unknown> = Promise.resolve();

  /** Jobs start in the order in which they came. One that has to wait does not start once an earlier one has thrown. */
  async take<T>(isLight: boolean, job: () => Promise<T>): Promise<T> {
    const started = this.queue.then(async () => {
      while (!this.hasRoom(isLight)) await Promise.race(this.running.keys());
      const result: Promise<T> = job().then((value) => {
        this.running.delete(result);
        return value;
      });
      this.running.set(result, isLight);
      return { result };
    });
    this.queue = started;
    return (await started).result;
  }

  private hasRoom(isLight: boolean): boolean {
    const others = [...this.running.values()];
    return others.length === 0 || (isLight && others.length === 1 && others.every(Boolean));
  }
}
