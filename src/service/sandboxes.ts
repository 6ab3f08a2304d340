import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { rgPath } from "@vscode/ripgrep";
import { readRegistries } from "../config/registries.js";
import { dataFolderOf } from "../config/settings/data.js";
import { type Environment, readSettings } from "../config/settings/read.js";
import { SandboxSettings } from "../config/settings/sandbox.js";
import { UsageError } from "../domain/errors.js";
import type { Sandboxes } from "../domain/sandbox.js";
import { BubblewrapSandboxes } from "../sandbox/bubblewrap/sandboxes.js";
import { Engine } from "../sandbox/container/engine.js";
import { ContainerSandboxes } from "../sandbox/container/sandboxes.js";
import { type EgressPolicy, egressPolicy } from "../sandbox/egress/policy.js";
import { findProgram } from "../sandbox/host-command.js";
import type { BackEndOptions } from "../sandbox/options.js";

const ownPath = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/**
 * With `fallback`, the setting `auto` uses bubblewrap when no container engine answers. The service passes false,
 * because bubblewrap has no resource limits and so the operator must choose it by name.
 */
export async function createSandboxes(env: Environment, { fallback }: { fallback: boolean }): Promise<Sandboxes> {
  if (process.platform !== "linux") {
    throw new UsageError("Sandboxes need a worker on Linux. Elsewhere, run botfix from its own container image.");
  }
  const settings = readSettings(SandboxSettings, env);
  const registries = readRegistries(env);
  let egress: Promise<EgressPolicy> | undefined;
  const options: BackEndOptions = {
    dataFolder: dataFolderOf(env),
    payload: {
      node: process.execPath,
      ripgrep: rgPath,
      guest: ownPath("dist/guest.cjs"),
      toolbox: ownPath("dist/toolbox.cjs"),
      toolboxCache: ownPath("dist/toolbox.cache"),
    },
    diskBytes: settings.BOTFIX_SANDBOX_DISK_MB * 2 ** 20,
    egress: () => (egress ??= egressPolicy(env, settings.BOTFIX_ALLOWED_HOSTS, registries)),
  };
  const engine = await chooseEngine(settings.BOTFIX_SANDBOX, env, fallback);
  if (!engine) return bubblewrap(options, env);
  const limits = {
    memoryMb: settings.BOTFIX_SANDBOX_MEMORY_MB,
    cpus: settings.BOTFIX_SANDBOX_CPUS,
    pids: settings.BOTFIX_SANDBOX_PIDS,
    runtime: settings.BOTFIX_SANDBOX_RUNTIME,
  };
  return new ContainerSandboxes({ ...options, engine, limits, replacements: settings.BOTFIX_IMAGES, host: env });
}

async function chooseEngine(name: SandboxSettings["BOTFIX_SANDBOX"], env: Environment, fallback: boolean) {
  if (name === "bubblewrap") return undefined;
  const mayFallBack = fallback && name === "auto";
  const faults: string[] = [];
  for (const kind of name === "auto" ? (["docker", "podman"] as const) : [name]) {
    const engine = new Engine(kind, env);
    // Podman has no daemon, and may be installed without being set up. Before it is preferred to bubblewrap, its
    // service must answer.
    const fault = await engine.fault({ asService: mayFallBack });
    if (!fault) return engine;
    faults.push(fault);
  }
  if (mayFallBack) return undefined;
  const remedy = "Start an engine, or set BOTFIX_SANDBOX=bubblewrap, which has no memory, CPU or process limits.";
  throw new UsageError(`BOTFIX_SANDBOX: ${faults.join(", and ")}. ${remedy}`);
}

function bubblewrap(options: BackEndOptions, env: Environment): Sandboxes {
  const program = findProgram("bwrap", env);
  if (!program) {
    throw new UsageError("BOTFIX_SANDBOX: bubblewrap is not installed. Install it, or start Docker or Podman.");
  }
  const secrets = [".env", env.PRIVATE_KEY_PATH, env.BOTFIX_MCP_CONFIG, env.BOTFIX_REGISTRIES].flatMap((path) =>
    path ? resolve(path) : [],
  );
  return new BubblewrapSandboxes({ ...options, program, host: env, hidden: [ownPath(""), ...secrets] });
}
