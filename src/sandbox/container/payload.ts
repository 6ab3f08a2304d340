import { chmod, copyFile, mkdir, readFile, stat, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import type { Environment } from "../../config/settings/read.js";
import { digest } from "../digest.js";
import { findProgram, hostCommand } from "../host-command.js";
import type { Payload } from "../options.js";
import { PAYLOAD_FOLDER } from "../protocol.js";

const PREPARE = new URL("./prepare.sh", import.meta.url);

/**
 * Changes when the files that botfix adds to an image do. Node and ripgrep are too large to hash at each start, so
 * their sizes stand in for their contents.
 */
export async function payloadDigest({ node, ripgrep, guest, toolbox }: Payload): Promise<string> {
  const sizes = await Promise.all([node, ripgrep].map(async (path) => String((await stat(path)).size)));
  const texts = await Promise.all([guest, toolbox, PREPARE].map((path) => readFile(path)));
  return digest(process.version, process.arch, ...sizes, ...texts);
}

/** Fills `folder` with the files that become /opt/botfix in the image. The folder's parent becomes /opt. */
export async function stage(folder: string, payload: Payload, env: Environment): Promise<void> {
  const files = {
    runtime: payload.node,
    "guest.cjs": payload.guest,
    "toolbox.cjs": payload.toolbox,
    "toolbox.cache": payload.toolboxCache,
    "prepare.sh": PREPARE,
    "bin/rg": payload.ripgrep,
  };
  const git = await portableGit(env);
  const all = [...Object.entries(files), ...git.files.map((path) => [`git/${basename(path)}`, path] as const)];
  for (const name of ["bin", "git"]) await mkdir(join(folder, name), { recursive: true });
  for (const [name, source] of all) await copyFile(source, join(folder, name));
  await writeFile(join(folder, "bin/git"), git.script);
  for (const name of ["..", ".", "bin", "git", "bin/git", ...all.map(([name]) => name)])
    await chmod(join(folder, name), 0o755);
}

/**
 * A copy of the worker's git for images that have none. It brings its own libraries and loader, so it runs whatever C
 * library the image has.
 */
async function portableGit(env: Environment): Promise<{ files: string[]; script: string }> {
  const git = findProgram("git", env);
  const listing = git ? await hostCommand(["ldd", git], { env: { PATH: env.PATH } }).catch(() => "") : "";
  const libraries = listing.match(/\/\S+(?= \(0x)/g) ?? [];
  const loader = libraries.find((path) => basename(path).startsWith("ld-"));
  if (!git || !loader) return { files: [], script: "#!/bin/sh\nexit 127\n" };
  const home = `${PAYLOAD_FOLDER}/git`;
  const script = `#!/bin/sh\nexec ${home}/${basename(loader)} --library-path ${home} ${home}/git "$@"\n`;
  return { files: [git, ...libraries], script };
}
