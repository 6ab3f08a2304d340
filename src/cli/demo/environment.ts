import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Environment, readSettings } from "../../config/settings/read.js";
import { SandboxSettings } from "../../config/settings/sandbox.js";
import { messageOf, UsageError } from "../../domain/errors.js";
import type { Sandboxes } from "../../domain/sandbox.js";
import { createSandboxes } from "../sandboxes.js";

const OWN = /^(BOTFIX_|PRIVATE_KEY|HOST$|PORT$|LOG_LEVEL$)/;
const ABOUT_THE_MACHINE = /^BOTFIX_(SANDBOX|IMAGES|ALLOWED_HOSTS)/;
const ABOUT_THE_MODEL = /^BOTFIX_(MODEL|MAX_)/;

/** Of a real installation's settings, only the sandbox and the model apply: never its Redis, data folder or App. */
export function demoEnvironment(given: Environment): Environment {
  const applies = (name: string) =>
    !OWN.test(name) || ABOUT_THE_MACHINE.test(name) || (given.BOTFIX_MODEL?.trim() && ABOUT_THE_MODEL.test(name));
  return Object.fromEntries(Object.entries(given).filter(([name]) => applies(name)));
}

/**
 * Unless one is named, bubblewrap is tried before an engine: it needs no image, so the demo starts at once, works with
 * no registry, and leaves no gigabyte behind.
 */
export async function chooseSandbox(environment: Environment, signal: AbortSignal): Promise<Sandboxes["kind"]> {
  const { BOTFIX_SANDBOX: named } = readSettings(SandboxSettings, environment);
  if (named !== "auto") return named;
  const folder = await mkdtemp(join(tmpdir(), "botfix-demo-"));
  const create = (BOTFIX_SANDBOX: string) =>
    createSandboxes({ ...environment, BOTFIX_SANDBOX, BOTFIX_DATA_DIR: folder }, { fallback: false });
  try {
    const sandbox = await (await create("bubblewrap")).start({ runId: "demo", image: "", lifetimeSeconds: 60 }, signal);
    await sandbox.close();
    return "bubblewrap";
  } catch (fault) {
    signal.throwIfAborted();
    const engine = await create("auto").catch(() => {
      throw new UsageError(`The demo needs a sandbox, and no container engine answers. ${messageOf(fault)}`);
    });
    return engine.kind;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
