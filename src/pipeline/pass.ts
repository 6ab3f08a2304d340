import type { Emit } from "../domain/event.js";
import type { Repository } from "../git/repository.js";
import type { Site } from "../proof/set-up.js";
import type { RunOptions, Workshop } from "./parts.js";

/** What one pass through the pipeline holds while it runs. */
export interface Pass {
  site: Site;
  /** Redacts each event. */
  emit: Emit;
  /** Runs when the pass ends, however it ends, last first. */
  defer(cleanUp: () => Promise<unknown>): void;
}

export interface Subject {
  runId: string;
  repository: Repository;
}

/** Runs `body`, then ends whatever it left running. No sandbox outlives a pass. */
export async function inPass<T>(
  { runId, repository }: Subject,
  { sandboxes, redactor }: Workshop,
  run: RunOptions,
  body: (pass: Pass) => Promise<T>,
): Promise<T> {
  const over = new AbortController();
  const abort = () => over.abort(run.signal.reason);
  const cleanUps: Array<() => Promise<unknown>> = [];
  run.signal.throwIfAborted();
  run.signal.addEventListener("abort", abort);
  try {
    return await body({
      site: { runId, repository, sandboxes, signal: over.signal },
      emit: (event) => run.emit(redactor.data(event)),
      defer: (cleanUp) => cleanUps.unshift(cleanUp),
    });
  } catch (error) {
    // An abort makes other things fail, and is the real cause.
    run.signal.throwIfAborted();
    throw error;
  } finally {
    run.signal.removeEventListener("abort", abort);
    over.abort(new Error("The run is over."));
    // What cannot be removed now is reaped later, and must not cost the outcome.
    for (const cleanUp of cleanUps) await cleanUp().catch(() => {});
  }
}
