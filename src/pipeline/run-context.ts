import { setMaxListeners } from "node:events";
import { ExternalFetcher } from "../git/external/content.js";
import { describeMissing } from "../git/external/describe-missing.js";
import type { TreeFiles } from "../git/tree-files.js";
import type { RunContext } from "../provision/run-context.js";
import type { PipelineResources, RunOptions } from "./resources.js";
import { Stopwatch } from "./stopwatch.js";

/** Runs `body` and then its deferred clean-ups, so that no sandbox outlives the run. Notes are added to `notes`. */
export async function withRunContext<T>(
  { runId, repository }: Pick<RunContext, "runId" | "repository">,
  { sandboxes, redactor, mirrors, downloader, capacity }: PipelineResources,
  run: RunOptions,
  body: (context: RunContext) => Promise<T>,
  notes = new Set<string>(),
  stopwatch = new Stopwatch(),
): Promise<T> {
  const over = new AbortController();
  // Every sandbox and every command of the run listens to this signal.
  setMaxListeners(0, over.signal);
  const abort = () => over.abort(run.signal.reason);
  const cleanUps: Array<() => Promise<unknown>> = [];
  const fetcher = new ExternalFetcher(repository, { mirrors, downloader, signal: over.signal });
  const externalContent = async (files: TreeFiles) => {
    const content = await fetcher.contentOf(files);
    for (const sentence of describeMissing(content.missing)) notes.add(sentence);
    return content;
  };
  const runStarted = Date.now();
  const heavy: RunContext["heavy"] = (step, job) => {
    const asked = performance.now();
    const timed = () => {
      const started = performance.now();
      stopwatch.add("waiting", started - asked);
      return job().finally(() => stopwatch.add(step, performance.now() - started));
    };
    // An agent's time is limited, so its commands go first. Then the oldest run does, which makes room for a new one soonest.
    return capacity.run(timed, step === "commands" ? 0 : runStarted, over.signal);
  };
  run.signal.throwIfAborted();
  run.signal.addEventListener("abort", abort);
  try {
    return await body({
      runId,
      repository,
      externalContent,
      privateUrls: downloader.privateUrls(repository.name),
      sandboxes,
      signal: over.signal,
      heavy,
      emit(event) {
        stopwatch.observe(event);
        run.emit(redactor.data(event));
      },
      note: (text) => notes.add(text),
      defer: (cleanUp) => cleanUps.unshift(cleanUp),
    });
  } catch (error) {
    // An abort makes other things fail too, so report the abort as the cause.
    run.signal.throwIfAborted();
    throw error;
  } finally {
    run.signal.removeEventListener("abort", abort);
    over.abort(new Error("The run is over."));
    // A failed clean-up must not lose the outcome. The worker reaps whatever is left later.
    for (const cleanUp of cleanUps) await cleanUp().catch(() => {});
  }
}
