import { randomUUID } from "node:crypto";
import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import type { FileChange, TreeEntry } from "../domain/files.js";
import { Blobs } from "./blobs.js";
import type { Git, GitOptions } from "./command.js";
import { fetchRef, hasObject, type Remote } from "./fetch.js";
import { RecentReads } from "./recent-reads.js";
import { type Tag, tagsBehind } from "./tags.js";
import { listTree, TreeFiles } from "./tree-files.js";

/** These attributes override a repository's own in a mirror, so that git never converts or filters on the worker. */
export const RAW_BYTES = "* -text -eol -filter -ident -working-tree-encoding\n";

const NO_OBJECT = "0".repeat(40);

/** One mirror. It has no working tree and builds trees from objects, so nothing of the repository's can run. */
export class Repository {
  /** The repository as `owner/name`, if it is on GitHub. The operator can limit a private registry by this name. */
  name: string | undefined;
  /** Gives the remote that submodules and LFS objects are found from. By default it is the first one fetched. */
  remote: (() => Promise<Remote>) | undefined;
  private readonly blobs: Blobs;
  private readonly recent = {
    blobs: new RecentReads<Buffer>(),
    files: new RecentReads<TreeFiles>(),
    changes: new RecentReads<readonly FileChange[]>(),
    tags: new RecentReads<readonly Tag[]>(),
  };

  constructor(
    readonly key: string,
    readonly git: Git,
  ) {
    this.blobs = new Blobs(git);
  }

  /** `ref` is a full ref name, `HEAD` or a whole hash. Returns undefined when the remote has no ref of that name. */
  fetch(remote: Remote, ref: string, signal?: AbortSignal): Promise<string | undefined> {
    this.remote ??= async () => remote;
    return fetchRef(this.git, remote, ref, signal).finally(() => {
      // A fetch may bring new tags.
      this.recent.tags = new RecentReads();
    });
  }

  has(oid: string): Promise<boolean> {
    return hasObject(this.git, oid);
  }

  /** Resolves a tag's hash, a short hash or an expression such as `HASH~1` to a commit, if the mirror has it. */
  async commitOf(revision: string): Promise<string | undefined> {
    const args = ["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`];
    return (await this.git.text(args, { okExitCodes: [1] })) || undefined;
  }

  treeOf(commit: string): Promise<string> {
    return this.git.text(["rev-parse", "--verify", "--end-of-options", `${commit}^{tree}`]);
  }

  /** Returns undefined when the two commits share no history. */
  async mergeBase(one: string, other: string): Promise<string | undefined> {
    if (one === other) return one;
    return (await this.git.text(["merge-base", one, other], { okExitCodes: [1] })) || undefined;
  }

  tagsBehind(commit: string): Promise<readonly Tag[]> {
    return this.recent.tags.of([commit], () => tagsBehind(this.git, commit));
  }

  files(treeish: string): Promise<TreeFiles> {
    const list = async () => new TreeFiles(treeish, await listTree(this.git, treeish), (oid) => this.readBlob(oid));
    return this.recent.files.of([treeish], list);
  }

  /** Returns those of `paths` that exist in the tree. */
  existing(treeish: string, paths: readonly string[]): Promise<string[]> {
    const relative = paths.filter((path) => !/^\/|(^|\/)\.\.(\/|$)/.test(path));
    if (relative.length === 0) return Promise.resolve([]);
    return this.git.fields(["ls-tree", "-z", "--name-only", treeish, "--", ...relative]);
  }

  readBlob(oid: string): Promise<Buffer> {
    return this.recent.blobs.of([oid], () => this.blobs.read(oid));
  }

  writeBlob(content: Uint8Array): Promise<string> {
    return this.git.text(["hash-object", "-w", "--stdin", "--no-filters"], { input: content });
  }

  async changes(from: string, to: string): Promise<readonly FileChange[]> {
    return from === to ? [] : this.recent.changes.of([from, to], () => this.listChanges(from, to));
  }

  /** Returns a patch that `git apply` accepts, with binary files included. */
  diff(from: string, to: string): Promise<Buffer> {
    return this.git.bytes(["diff-tree", "-r", "--patch", "--binary", "--full-index", "--find-renames", from, to]);
  }

  /** Applies a patch and returns the new tree. Throws a `GitError` when the patch does not apply. */
  applyPatch(treeish: string, patch: Uint8Array, { threeWay = false } = {}): Promise<string> {
    if (patch.length === 0) return this.treeOf(treeish);
    const args = ["apply", "--cached", "--whitespace=nowarn", ...(threeWay ? ["--3way"] : [])];
    return this.editTree(treeish, args, patch);
  }

  /** Returns a copy of the tree with these entries set. An undefined entry removes its path. */
  withEntries(treeish: string, entries: ReadonlyMap<string, TreeEntry | undefined>): Promise<string> {
    const lines = [...entries].map(([path, entry]) => `${entry?.mode ?? 0} ${entry?.oid ?? NO_OBJECT}\t${path}\0`);
    // Removals sort first, so that a file can take the place of a folder.
    return this.editTree(treeish, ["update-index", "-z", "--replace", "--index-info"], lines.sort().join(""));
  }

  /** Merges two commits. The tree has conflict markers in the files that `conflicts` names. */
  async merge(ours: string, theirs: string): Promise<{ tree: string; conflicts: string[] }> {
    const args = ["merge-tree", "--write-tree", "-z", "--name-only", "--no-messages", ours, theirs];
    const [tree = "", ...conflicts] = await this.git.fields(args, { okExitCodes: [1] });
    return { tree, conflicts };
  }

  /** Streams a pack of the `wanted` objects and their history, for a receiver that has the commit `present`. */
  pack(wanted: string[], present: string | undefined, signal: AbortSignal) {
    const input = `${[...wanted, ...(present ? [`^${present}`, `^${present}^{tree}`] : [])].join("\n")}\n`;
    return this.git.stream(["pack-objects", "--revs", "--stdout", "--quiet", "--delta-base-offset"], { input, signal });
  }

  /** Lists the commits at which a shallow history ends, one on each line. It is empty when the history is whole. */
  shallowCommits(): Promise<string> {
    return readFile(join(this.git.folder, "shallow"), "utf8").catch(() => "");
  }

  private async listChanges(from: string, to: string): Promise<FileChange[]> {
    const fields = await this.git.fields(["diff-tree", "-r", "-z", "--no-renames", from, to]);
    const entry = (mode = "", oid = NO_OBJECT) => (oid === NO_OBJECT ? undefined : { mode, oid });
    const changes: FileChange[] = [];
    for (let at = 0; at < fields.length; at += 2) {
      const [modeBefore, modeAfter, before, after] = fields[at]?.slice(1).split(" ") ?? [];
      changes.push({ path: fields[at + 1] ?? "", before: entry(modeBefore, before), after: entry(modeAfter, after) });
    }
    return changes;
  }

  private async editTree(treeish: string, args: string[], input: GitOptions["input"]): Promise<string> {
    const env = { GIT_INDEX_FILE: join(this.git.folder, `index-${randomUUID()}`) };
    try {
      await this.git.text(["read-tree", treeish], { env });
      await this.git.text(args, { env, input });
      return await this.git.text(["write-tree"], { env });
    } finally {
      await rm(env.GIT_INDEX_FILE, { force: true });
    }
  }
}
