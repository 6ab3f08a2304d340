import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdtemp, rename, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

/** A node_modules folder with these packages from the registry, kept for later runs. Tests must not change it. */
export async function cachedModules(packages) {
  const key = createHash("sha256").update(packages.join(" ")).digest("hex").slice(0, 12);
  const folder = join(tmpdir(), `botfix-test-modules-${key}`);
  if (!existsSync(folder)) {
    const partial = await mkdtemp(`${folder}-`);
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--legacy-peer-deps"];
    await promisify(execFile)("npm", ["install", "--prefix", partial, ...flags, ...packages]);
    // Another run may have finished the same install meanwhile.
    await rename(partial, folder).catch(() => rm(partial, { recursive: true }));
  }
  return join(folder, "node_modules");
}
