import { join } from "node:path";
import { createModel } from "../agent/model.js";
import { readMcpConfig } from "../config/mcp-config.js";
import { dataFolderOf } from "../config/settings/data.js";
import { LimitSettings } from "../config/settings/limits.js";
import { modelSettingsOf } from "../config/settings/model.js";
import { type Environment, readSettings } from "../config/settings/read.js";
import { SandboxSettings } from "../config/settings/sandbox.js";
import { BuildReport } from "../domain/build.js";
import { Mirrors } from "../git/mirrors.js";
import { Capacity, heavyStepsThatFit } from "../pipeline/capacity/capacity.js";
import { SpareRoom } from "../pipeline/capacity/spare-room.js";
import type { FixResources, PipelineResources } from "../pipeline/resources.js";
import { BaseRuns } from "../proof/base-runs.js";
import { FileCache } from "../provision/file-cache.js";
import { CacheSources } from "../provision/package-caches.js";
import { KeptProposals } from "../set-up-agent/kept-proposals.js";
import { createDownloader } from "./downloads.js";

type Given = Pick<PipelineResources, "sandboxes" | "redactor">;

/** Creates all that the pipeline needs to set a repository up and test it. */
export function createPipelineResources(environment: Environment, { sandboxes, redactor }: Given): PipelineResources {
  const dataFolder = dataFolderOf(environment);
  const mirrors = new Mirrors(dataFolder, environment);
  const baseRuns = new BaseRuns(dataFolder);
  const baseBuilds = new FileCache(join(dataFolder, "base-builds-v1"), BuildReport);
  const cacheSources = new CacheSources(dataFolder);
  const proposals = new KeptProposals(dataFolder);
  const limits = readSettings(LimitSettings, environment);
  const prune: PipelineResources["prune"] = async (retention) => {
    const stores = [mirrors, baseRuns, baseBuilds, cacheSources, proposals, sandboxes];
    await Promise.all(stores.map((store) => store.prune(retention)));
  };
  const downloader = createDownloader(environment, redactor);
  const { BOTFIX_HEAVY_STEPS, BOTFIX_SANDBOX_MEMORY_MB } = readSettings(SandboxSettings, environment);
  const heavySteps = BOTFIX_HEAVY_STEPS ?? heavyStepsThatFit(BOTFIX_SANDBOX_MEMORY_MB);
  const capacity = new Capacity(heavySteps, join(dataFolder, "heavy-steps-v1"));
  const caches = { mirrors, baseRuns, baseBuilds, cacheSources, proposals };
  return { ...caches, downloader, sandboxes, capacity, spareRoom: new SpareRoom(heavySteps), limits, redactor, prune };
}

/** Adds the model and the operator's MCP servers, which the pipeline needs to write a fix. */
export async function createFixResources(environment: Environment, given: Given): Promise<FixResources> {
  const pipeline = createPipelineResources(environment, given);
  const [model, servers] = await Promise.all([
    createModel(modelSettingsOf(environment), (secret) => given.redactor.add(secret)),
    readMcpConfig(environment),
  ]);
  for (const secret of servers.flatMap((server) => server.secrets)) given.redactor.add(secret);
  return { ...pipeline, model, servers };
}
