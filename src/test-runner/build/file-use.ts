import { lstatSync, lutimesSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { BuildReport } from "../../domain/build.js";

/**
 * Tells which of some files have been used, and which of their folders have not been listed. It goes by access times, and
 * on a file system that keeps none it reports everything as used. A copy that the kernel makes by itself, as for `cp`,
 * sets no access time.
 */
export class FileUse {
  private readonly folders = new Set<string>();
  private readonly used = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly files: string[],
  ) {
    for (const file of files)
      for (let at = dirname(file); !this.folders.has(at); at = dirname(at)) this.folders.add(at);
  }

  /** Only what happens during such a job counts. */
  async during<T>(job: () => Promise<T>): Promise<T> {
    const canTell = keepsAccessTimes(this.root);
    const watched = [...this.files, ...this.folders]
      .filter((path) => !this.used.has(path))
      .map((path) => ({ path, isUsed: canTell ? watch(join(this.root, path)) : () => true }));
    try {
      return await job();
    } finally {
      for (const { path, isUsed } of watched) if (isUsed()) this.used.add(path);
    }
  }

  report(): Pick<BuildReport, "usedTests" | "unlistedFolders"> {
    return {
      usedTests: this.files.filter((path) => this.used.has(path)),
      unlistedFolders: [...this.folders].filter((path) => !this.used.has(path)),
    };
  }
}

/**
 * The access time is set far back, because the kernel updates only an old one. The file is also marked as modified,
 * because a tool such as make looks at that time alone and would read the file only once it has changed.
 */
function watch(path: string): () => boolean {
  const statOf = () => lstatSync(path, { throwIfNoEntry: false });
  const original = statOf();
  if (!original || original.isSymbolicLink()) return () => true;
  lutimesSync(path, 0, new Date());
  const marked = statOf();
  return () => {
    const now = statOf();
    if (now?.atimeMs !== 0 || now.ctimeMs !== marked?.ctimeMs || now.nlink !== marked.nlink) return true;
    lutimesSync(path, original.atimeMs / 1000, original.mtimeMs / 1000);
    return false;
  };
}

function keepsAccessTimes(root: string): boolean {
  const folder = mkdtempSync(join(root, ".botfix-"));
  try {
    const file = join(folder, "file");
    writeFileSync(file, "text");
    const watched = [watch(folder), watch(file)];
    readdirSync(folder);
    readFileSync(file);
    return watched.every((isUsed) => isUsed());
  } finally {
    rmSync(folder, { recursive: true });
  }
}
