import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import * as z from "zod";
import type { Environment } from "../config/settings/read.js";

const run = promisify(execFile);

/** A bug between two published versions of an npm package that ships its tests. */
export const RealBug = z.object({
  package: z.string().regex(/^(@\w[\w.-]*\/)?\w[\w.-]*$/),
  buggy_version: z.string().regex(/^\d[\w.+-]*$/),
  fixed_version: z.string().regex(/^\d[\w.+-]*$/),
  test_files: z.array(z.string()),
  source_files: z.array(z.string()),
  fail_to_pass: z.array(z.string()),
  bug_report: z.string(),
  /** The content of `.github/botfix.yml`, for a package that needs one. */
  config: z.record(z.string(), z.unknown()).optional(),
});
export type RealBug = z.infer<typeof RealBug>;

/** Unpacks a published version into `folder`. None of its code runs. */
async function unpack(bug: RealBug, version: string, folder: string, env: Environment): Promise<void> {
  const download = await mkdtemp(join(tmpdir(), "botfix-pack-"));
  try {
    const args = ["pack", `${bug.package}@${version}`, "--ignore-scripts", "--silent"];
    const { stdout } = await run("npm", args, { cwd: download, env });
    await mkdir(folder, { recursive: true });
    await run("tar", ["-xzf", join(download, stdout.trim()), "-C", folder, "--strip-components=1", "--no-same-owner"]);
  } finally {
    await rm(download, { recursive: true, force: true });
  }
}

/** Makes `folder` a git repository whose one commit is the buggy version. The commit is the same every time. */
export async function checkOutBug(bug: RealBug, folder: string, environment: Environment): Promise<void> {
  await unpack(bug, bug.buggy_version, folder, environment);
  if (bug.config) {
    await mkdir(join(folder, ".github"), { recursive: true });
    await writeFile(join(folder, ".github/botfix.yml"), `${JSON.stringify(bug.config, null, 2)}\n`);
  }
  const identity = ["AUTHOR", "COMMITTER"].flatMap((role) => [
    [`GIT_${role}_NAME`, "botfix"],
    [`GIT_${role}_EMAIL`, "botfix@example.invalid"],
    [`GIT_${role}_DATE`, "2020-01-01T00:00:00Z"],
  ]);
  const isolated = { PATH: environment.PATH, GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
  const git = (...args: string[]) =>
    run("git", args, { cwd: folder, env: { ...isolated, ...Object.fromEntries(identity) } });
  await git("init", "--quiet", "--initial-branch=main");
  await git("add", "--all", "--force");
  await git("commit", "--quiet", `--message=${bug.package} ${bug.buggy_version}`);
}

/** The test and source files of the upstream fix, by path. */
export async function upstreamFiles(bug: RealBug, environment: Environment): Promise<Map<string, Buffer>> {
  const folder = await mkdtemp(join(tmpdir(), "botfix-upstream-"));
  try {
    await unpack(bug, bug.fixed_version, folder, environment);
    const read = async (path: string) => [path, await readFile(join(folder, path))] as const;
    return new Map(await Promise.all([...bug.test_files, ...bug.source_files].map(read)));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
