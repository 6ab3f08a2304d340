import type { Emit } from "../domain/event.js";
import type { Sandboxes } from "../domain/sandbox.js";
import type { HeavyStep } from "../domain/times.js";
import type { ExternalContent } from "../git/external/content.js";
import type { Repository } from "../git/repository.js";
import type { TreeFiles } from "../git/tree-files.js";

/** What every step of one run shares. */
export interface RunContext {
  runId: string;
  repository: Repository;
  /** Fetches the submodules and LFS objects of a tree, and notes those that cannot be had. */
  externalContent(files: TreeFiles): Promise<ExternalContent>;
  /** The addresses of the private registries that this repository may read. */
  privateUrls: string[];
  sandboxes: Sandboxes;
  /** Aborts when the run is cancelled or ends, which removes its sandboxes. */
  signal: AbortSignal;
  /** Does work that keeps cores busy once there is room for it, and times it. Calls must not be nested. */
  heavy<T>(step: HeavyStep, job: () => Promise<T>): Promise<T>;
  /** Reports an event, with secrets redacted. */
  emit: Emit;
  /** Adds a sentence to the notes that the reviewer sees. The same sentence is shown only once. */
  note(text: string): void;
  /** Registers a clean-up that runs however the run ends. The last one registered runs first. */
  defer(cleanUp: () => Promise<unknown>): void;
}
