import type { Redis } from "ioredis";
import { ZodError } from "zod";
import type { AppSettings } from "../config/settings/github.js";
import type { RepositoryRef } from "../domain/run.js";
import type { GitHubApp } from "../github/app.js";
import { persistently } from "../github/client.js";
import { isRefusal, Outage } from "../github/errors.js";
import { Repo } from "../github/repository.js";
import type { Redactor } from "../log/redactor.js";
import type { Parts } from "../pipeline/parts.js";
import type { RunStore } from "../runs/run-store.js";
import type { ControlContext, HeldRun, JobContext } from "./runtime/handlers.js";

export interface FlowParts {
  github: AppSettings;
  app: GitHubApp;
  redis: Redis;
  runs: RunStore;
  pipeline: Parts;
  redactor: Redactor;
  publicUrl: string | undefined;
}

/** One job's work on one repository. */
export interface Flow<Job extends JobContext = JobContext> extends FlowParts {
  job: Job;
  repo: Repo;
  /** What went wrong without stopping the work. It ends up in the run's outcome. */
  notes: string[];
}
export type ControlFlow = Flow<ControlContext>;
export type RunFlow = Flow<HeldRun>;

export async function openFlow<Job extends JobContext>(
  parts: FlowParts,
  ref: RepositoryRef,
  job: Job,
): Promise<Flow<Job>> {
  const repo = await Repo.open(parts.app, ref, () => job.fence());
  return { ...parts, job, repo, notes: [] };
}

/**
 * A step that the work can do without, as on an older Enterprise Server. When GitHub fails it, that costs a note that
 * begins with `loss`. The step may be repeated, and a rate limit still makes the whole job wait.
 */
export async function optional<T>(flow: Flow, loss: string, step: () => Promise<T>): Promise<T | undefined> {
  try {
    return await persistently(step);
  } catch (error) {
    if (!(isRefusal(error) || error instanceof Outage || error instanceof ZodError)) throw error;
    flow.job.log.warn({ err: error }, loss);
    flow.notes.push(`${loss}. ${isRefusal(error) ? error.message : "GitHub gave no usable answer."}`);
    return undefined;
  }
}
