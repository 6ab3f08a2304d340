import { spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { hasCode, UsageError } from "../domain/errors.js";

export type GitEnvironment = Readonly<Record<string, string | undefined>>;

export interface GitOptions {
  input?: string | Uint8Array;
  env?: GitEnvironment;
  signal?: AbortSignal | undefined;
  /** Exit codes besides 0 that are answers and not failures. */
  answers?: number[];
}

export class GitError extends Error {
  override name = "GitError";
}

/** What git needs from the operator's environment to find programs and reach a remote. */
const INHERITED = /^(PATH|TMPDIR|(https?|all|no)_proxy|GIT_SSL_CA(INFO|PATH)|SSL_CERT_(FILE|DIR))$/i;

const ISOLATED = {
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  GIT_TERMINAL_PROMPT: "0",
  GIT_LITERAL_PATHSPECS: "1",
  LC_ALL: "C",
};

/** Runs git in one bare repository of the worker's own, with nobody's configuration and so no hook or filter. */
export class Git {
  private readonly env: GitEnvironment;

  constructor(
    readonly folder: string,
    environment: GitEnvironment,
  ) {
    const inherited = Object.entries(environment).filter(([name]) => INHERITED.test(name));
    this.env = { ...Object.fromEntries(inherited), ...ISOLATED };
  }

  /** `done` rejects when git fails. */
  stream(args: string[], options: GitOptions = {}): { stdout: Readable; done: Promise<void> } {
    const { input, signal, answers = [] } = options;
    const child = spawn("git", [`--git-dir=${this.folder}`, ...args], { env: { ...this.env, ...options.env }, signal });
    // When git stops reading early, its exit code says why.
    child.stdin.on("error", () => {}).end(input);
    const stderr = buffer(child.stderr).catch(() => "");
    const done = new Promise<void>((resolve, reject) => {
      child.on("error", (error) => {
        const missing = hasCode(error, "ENOENT") && new UsageError("git is not on PATH. Install git 2.38 or later.");
        reject(missing || (signal?.reason ?? error));
      });
      child.on("close", async (code) => {
        if (code === 0 || (code !== null && answers.includes(code))) resolve();
        else reject(new GitError(`git ${args[0]} failed: ${String(await stderr).trim()}`));
      });
    });
    return { stdout: child.stdout, done };
  }

  async bytes(args: string[], options?: GitOptions): Promise<Buffer> {
    const { stdout, done } = this.stream(args, options);
    const [output] = await Promise.all([buffer(stdout), done]);
    return output;
  }

  async text(args: string[], options?: GitOptions): Promise<string> {
    return (await this.bytes(args, options)).toString().trimEnd();
  }

  /** For output that `-z` separates. */
  async fields(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.bytes(args, options)).toString().split("\0").slice(0, -1);
  }
}
