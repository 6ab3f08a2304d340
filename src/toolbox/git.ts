import { join } from "node:path";
import { statOf } from "./location.js";
import { outputOf, ProgramError } from "./program.js";
import { allOf, recordsOf } from "./records.js";

/** A folder that is served to another client can belong to another user than the sandbox's. */
const GIT = ["git", "-c", "safe.directory=*", "-c", "core.quotePath=false", "-c", "core.fsmonitor=false"];
export const PLAIN_DIFF = ["--no-color", "--no-ext-diff", "--no-textconv"];

interface GitOptions {
  signal?: AbortSignal;
  input?: string;
}

/** Git in the workspace. Nothing here needs to write to `.git`, which may be read-only. */
export class Git {
  private gitlinks: Promise<string[]> | undefined;

  constructor(
    private readonly root: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** The index that the worker saved. The patch is measured against it, whatever the agent stages or commits. */
  async startIndex(): Promise<string | undefined> {
    const path = join(this.root, ".git/botfix-index");
    return (await statOf(path)) && path;
  }

  lines(args: string[], options: GitOptions = {}): AsyncGenerator<string[]> {
    return recordsOf(this.output(args, options), "\n");
  }

  fields(args: string[], options: GitOptions = {}): Promise<string[]> {
    return allOf(recordsOf(this.output(args, options), "\0"));
  }

  /** For a question that has no answer outside a repository, or that git answers with a non-zero exit. */
  async fieldsOrNone(args: string[], options: GitOptions = {}): Promise<string[]> {
    return await this.fields(args, options).catch((error) => {
      if (error instanceof ProgramError) return [];
      throw error;
    });
  }

  /** New files that git does not ignore. None outside a repository. */
  untracked(scope: string[] = [], signal?: AbortSignal): Promise<string[]> {
    return this.fieldsOrNone(["ls-files", "--others", "--exclude-standard", "-z", ...scope], { signal });
  }

  async isIgnored(path: string): Promise<boolean> {
    return (await this.fieldsOrNone(["check-ignore", "-z", "--stdin"], { input: `./${path}\0` })).length > 0;
  }

  /** The worker switches `filter` off, but LFS sets `diff` and `merge` along with it. */
  async isInLfs(paths: string[]): Promise<boolean> {
    const args = ["check-attr", "-z", "--stdin", "filter", "diff", "merge"];
    const fields = await this.fieldsOrNone(args, { input: paths.map((path) => `${path}\0`).join("") });
    return fields.some((value, at) => at % 3 === 2 && value === "lfs");
  }

  submodules(): Promise<string[]> {
    this.gitlinks ??= this.fieldsOrNone(["ls-files", "--stage", "-z"]).then((entries) =>
      entries.filter((entry) => entry.startsWith("160000")).map((entry) => entry.slice(entry.indexOf("\t") + 1)),
    );
    return this.gitlinks;
  }

  async submoduleOf(path: string): Promise<string | undefined> {
    return (await this.submodules()).find((submodule) => `${path}/`.startsWith(`${submodule}/`));
  }

  private async *output(args: string[], options: GitOptions): AsyncGenerator<string> {
    const env = { ...this.env, GIT_INDEX_FILE: await this.startIndex(), GIT_OPTIONAL_LOCKS: "0" };
    try {
      yield* outputOf([...GIT, ...args], { cwd: this.root, env, ...options });
    } catch (error) {
      if (!(error instanceof ProgramError && /not a git repository/i.test(error.message))) throw error;
      throw new ProgramError("This folder is not a git repository, so it has no changes or history to show.", 128);
    }
  }
}

/** A path for git to take letter for letter: `[id].ts` is a file's name. */
export const pathspec = (path: string) => (path === "." ? "." : `:(literal)${path}`);
