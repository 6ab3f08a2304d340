import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { rgPath } from "@vscode/ripgrep";
import { dataFolderOf } from "../config/settings/data.js";
import { type Environment, readSettings } from "../config/settings/read.js";
import { SandboxSettings } from "../config/settings/sandbox.js";
import { UsageError } from "../domain/errors.js";
import type { Sandboxes } from "../domain/sandbox.js";
import { BubblewrapSandboxes } from "../sandbox/bubblewrap/sandboxes.js";
import { readMirrors } from "../sandbox/egress/mirrors.js";
import { type EgressPolicy, egressPolicy } from "../sandbox/egress/policy.js";
import { findProgram } from "../sandbox/host-command.js";
import type { BackEndOptions } from "../sandbox/options.js";

const ownPath = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** With `fallback`, `auto` takes bubblewrap when no engine answers. A long-lived service must name it instead. */
export async function createSandboxes(env: Environment, { fallback }: { fallback: boolean }): Promise<Sandboxes> {
  const settings = readSettings(SandboxSettings, env);
  let egress: Promise<EgressPolicy> | undefined;
  const options: BackEndOptions = {
    dataFolder: dataFolderOf(env),
    payload: {
      node: process.execPath,
      ripgrep: rgPath,
      guest: ownPath("dist/guest.cjs"),
      toolbox: ownPath("dist/toolbox.cjs"),
    },
    diskBytes: settings.BOTFIX_SANDBOX_DISK_MB * 2 ** 20,
    egress: () => (egress ??= readMirrors(env).then((mirrors) => egressPolicy(mirrors, settings.BOTFIX_ALLOWED_HOSTS))),
  };
  return bubblewrap(options, env);
}

function bubblewrap(options: BackEndOptions, env: Environment): Sandboxes {
  const program = findProgram("bwrap", env);
  if (!program) {
    throw new UsageError("BOTFIX_SANDBOX: bubblewrap is not installed. Install it, or start Docker or Podman.");
  }
  const secrets = [".env", env.PRIVATE_KEY_PATH, env.BOTFIX_MCP_CONFIG].flatMap((path) => (path ? resolve(path) : []));
  return new BubblewrapSandboxes({ ...options, program, host: env, hidden: [ownPath(""), ...secrets] });
}
