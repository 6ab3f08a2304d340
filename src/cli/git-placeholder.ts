import { lstat, mkdir, readdir, rm, rmdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { hasCode, UsageError } from "../domain/errors.js";

const MARK = "botfix-tools-";

/**
 * The sandbox mounts a folder's `.git` read-only. Where there is none, the sandbox could make one with settings that
 * the user's own git would run, so an empty one stands in until the last session on the folder ends. Returns the undo.
 */
export async function holdGitPlaceholder(folder: string): Promise<() => Promise<void>> {
  const git = join(folder, ".git");
  const stats = await lstat(git).catch(() => undefined);
  if (stats?.isSymbolicLink()) {
    throw new UsageError(`${git} is a symbolic link, which the sandbox cannot keep unchanged. Use --read-only.`);
  }
  const isReal = stats && (!stats.isDirectory() || (await readdir(git)).some((name) => !name.startsWith(MARK)));
  if (isReal) return async () => {};

  const mark = join(git, `${MARK}${process.pid}`);
  await mkdir(git, { recursive: true });
  await writeFile(mark, "");
  return async () => {
    await rm(mark, { force: true });
    await rmdir(git).catch((error) => {
      if (!hasCode(error, "ENOTEMPTY") && !hasCode(error, "ENOENT")) throw error;
    });
  };
}
