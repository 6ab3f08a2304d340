import { stat } from "node:fs/promises";
import type { SandboxSpec } from "../../domain/sandbox.js";
import { mountsOf } from "../lent-folder.js";
import type { Engine } from "./engine.js";

/** Mounts a host folder, and picks the user inside whose files belong to the folder's owner outside. */
export async function folderMounts(engine: Engine, folder: NonNullable<SandboxSpec["folder"]>) {
  const flags = mountsOf(folder).flatMap(({ from, to, readOnly }) => [
    "--mount",
    // The value is read as CSV.
    `type=bind,"source=${from.replaceAll('"', '""')}",target=${to}${readOnly ? ",readonly" : ""}`,
  ]);
  const security = engine.kind === "podman" ? "rootless={{.Host.Security.Rootless}}" : "{{.SecurityOptions}}";
  const isRootless = /rootless(?!=false)/.test(await engine.run(["info", "--format", security]));
  // A rootless engine maps a container's root to the user who runs it.
  const { uid, gid } = isRootless ? { uid: 0, gid: 0 } : await stat(folder.path);
  return { uid, gid, flags };
}
