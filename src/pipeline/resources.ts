import type { Model } from "../agent/model.js";
import type { McpServer } from "../config/mcp-config.js";
import type { LimitSettings } from "../config/settings/limits.js";
import type { Budget } from "../domain/budget.js";
import type { BuildReport } from "../domain/build.js";
import type { Checkpoint } from "../domain/checkpoint.js";
import type { Downloader } from "../domain/downloads.js";
import type { Emit } from "../domain/event.js";
import type { Sandboxes } from "../domain/sandbox.js";
import type { Mirrors } from "../git/mirrors.js";
import type { Redactor } from "../log/redactor.js";
import type { BaseRuns } from "../proof/base-runs.js";
import type { FileCache } from "../provision/file-cache.js";
import type { CacheSources } from "../provision/package-caches.js";
import type { KeptProposals } from "../set-up-agent/kept-proposals.js";
import type { Capacity } from "./capacity/capacity.js";
import type { SpareRoom } from "./capacity/spare-room.js";

/** What all runs of one process share. It is enough to set a repository up and prove a change. */
export interface PipelineResources {
  mirrors: Mirrors;
  downloader: Downloader;
  sandboxes: Sandboxes;
  capacity: Capacity;
  spareRoom: SpareRoom;
  baseRuns: BaseRuns;
  baseBuilds: FileCache<BuildReport>;
  cacheSources: CacheSources;
  proposals: KeptProposals;
  limits: LimitSettings;
  redactor: Redactor;
  /** Removes mirrors, snapshots, base results and proposals that are past their retention. */
  prune(retention: { days: number; keep: number }): Promise<void>;
}

/** What a run needs in addition when the agent works. */
export interface FixResources extends PipelineResources {
  model: Model;
  servers: McpServer[];
}

/** What the caller of one run provides. */
export interface RunOptions {
  emit: Emit;
  signal: AbortSignal;
  /** The repository as `owner/name`. The operator can limit an MCP server to some repositories by this name. */
  name?: string | undefined;
  /** Replaces the repository's `attempts`. */
  attempts?: number | undefined;
  budget?: Budget | undefined;
  checkpoint?: Checkpoint | undefined;
  saveCheckpoint?: ((checkpoint: Checkpoint) => Promise<void>) | undefined;
}
