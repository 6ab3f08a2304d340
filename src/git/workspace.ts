import { PassThrough } from "node:stream";
import { RunError } from "../domain/errors.js";
import type { ExecOptions, Sandbox } from "../domain/sandbox.js";
import { RAW_BYTES, type Repository } from "./repository.js";

/**
 * Inodes and change times do not survive a snapshot, so git is told to ignore them. Otherwise it would rewrite every
 * file each time a sandbox starts.
 */
const CREATE = `
git init --quiet --template= .
git symbolic-ref HEAD refs/heads/botfix
mkdir -p .git/info
printf %s "$1" > .git/info/attributes
printf '[core]\\ncheckStat = minimal\\ntrustctime = false\\n[gc]\\nauto = 0\\n' >> .git/config`;

/** The saved index lets `collect` see what changed, whatever the agent later does to HEAD and the index. */
const PLACE = `
[ -z "$4" ] || printf %s "$4" > .git/shallow
[ "$5" = held ] || git index-pack --stdin > /dev/null
git update-ref HEAD "$1"
git read-tree --reset -u "$3"
[ "$2" = "$3" ] || git read-tree --reset "$2"
cp -p .git/index .git/botfix-index`;

const OWN_INDEX = "cp -p .git/botfix-index .git/botfix-collect; export GIT_INDEX_FILE=.git/botfix-collect";
const UNTRACKED = "GIT_INDEX_FILE=.git/botfix-index git ls-files --others --exclude-standard -z";
const DIFF = `${OWN_INDEX}
git add --update
git update-index --add --replace -z --stdin
git diff-index --cached --patch --binary --full-index --no-renames --no-ext-diff --no-textconv "$1"`;

export interface Placement {
  /** Becomes HEAD. */
  commit: string;
  /** Becomes the index: the tree that changes are measured against. */
  tree: string;
  /** What the files hold, when that is not `tree`: a resumed run's work so far. */
  files?: string | undefined;
}

/**
 * The clone inside one sandbox. Git runs there and never on the worker, because the sandbox can write that `.git`.
 * Objects go in as a pack, and changes come out as patch bytes that the worker does not trust.
 */
export class Workspace {
  constructor(
    private readonly sandbox: Sandbox,
    private readonly repository: Repository,
    private readonly signal: AbortSignal,
  ) {}

  /** Makes the tracked files exactly those of the tree. What set-up installed stays. */
  async place({ commit, tree, files = tree }: Placement): Promise<void> {
    const head = await this.run(`if [ -d .git ]; then git rev-parse HEAD 'HEAD^{tree}'; else ${CREATE}; fi`, [
      RAW_BYTES,
    ]);
    const [heldCommit, heldTree] = head.toString().split("\n");
    const args = [commit, tree, files, await this.repository.shallowCommits()];
    if (heldCommit === commit && heldTree === tree && files === tree) {
      await this.run(PLACE, [...args, "held"]);
      return;
    }
    const usable = heldCommit === commit || (heldCommit && (await this.repository.has(heldCommit)));
    const pack = this.repository.pack([commit, tree, files], usable ? heldCommit : undefined, this.signal);
    // Node drains a child's unread output when it exits, so the pack is read from the start.
    const stdin = pack.stdout.pipe(new PassThrough());
    await Promise.all([pack.done, this.run(PLACE, [...args, "pack"], { stdin }).finally(() => pack.stdout.destroy())]);
  }

  /** Has git ignore what set-up left behind, so that it is never taken for the agent's work. */
  async ignoreUntracked(): Promise<void> {
    const paths = fieldsOf(await this.run(`${UNTRACKED} --directory --no-empty-directory`));
    const patterns = paths.map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&").replaceAll("\n", "?")}\n`);
    await this.run("cat >> .git/info/exclude", [], { stdin: patterns.join("") });
  }

  /**
   * The changes since `place`: those to tracked files, and the new files that are in `meant` or under a folder in it.
   * Other new files are leftovers. The patch is undefined when it is larger than `maxBytes`.
   */
  async collect(tree: string, meant: readonly string[], maxBytes: number) {
    const names = new Set(meant.map((path) => path.replace(/\/+$/, "")));
    const isMeant = (path: string) =>
      path.split("/").some((_, at, parts) => names.has(parts.slice(0, at + 1).join("/")));
    const added: string[] = [];
    const leftovers: string[] = [];
    for (const path of fieldsOf(await this.run(UNTRACKED))) {
      // Git lists a repository inside the workspace as a folder. It cannot become part of a patch.
      (isMeant(path) && !path.endsWith("/") ? added : leftovers).push(path);
    }
    const stdin = added.map((path) => `${path}\0`).join("");
    const result = await this.exec(DIFF, [tree], { stdin, maxBytes });
    return { patch: result.truncated ? undefined : result.stdout, leftovers };
  }

  private async run(script: string, args: string[] = [], options: ExecOptions = {}): Promise<Buffer> {
    return (await this.exec(script, args, { maxBytes: 16 * 2 ** 20, ...options })).stdout;
  }

  private async exec(script: string, args: string[], options: ExecOptions) {
    const env = { GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
    const command = ["sh", "-ec", script, "sh", ...args];
    const result = await this.sandbox.exec(command, { timeoutSeconds: 1800, signal: this.signal, env, ...options });
    if (result.exitCode === 0) return result;
    const log = result.stderr.toString();
    throw new RunError("Git failed inside the sandbox. Its disk may be full, or a command damaged the clone.", { log });
  }
}

const fieldsOf = (output: Buffer) => output.toString().split("\0").slice(0, -1);
