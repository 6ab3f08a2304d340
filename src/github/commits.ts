import { isUtf8 } from "node:buffer";
import * as z from "zod";
import { RunError } from "../domain/errors.js";
import type { FileChange } from "../domain/files.js";
import { withRetry } from "./client.js";
import { unlessRefused } from "./errors.js";
import type { Repo } from "./repository.js";

export interface NewCommit {
  message: string;
  /** Adds a `Signed-off-by` line, for repositories that require the Developer Certificate of Origin. */
  signOff: boolean;
  parents: string[];
  /** The hash that the commit's tree must have. */
  tree: string;
  /** A tree that GitHub already has. Applying `changes` to it gives `tree`. */
  baseTree: string;
  changes: readonly FileChange[];
  readBlob(oid: string): Promise<Buffer>;
}

const Mode = z.enum(["100644", "100755", "120000", "160000"]);
const Authored = z.object({ author: z.object({ name: z.string(), email: z.string() }) });
const Created = z.object({ sha: z.string() });

/** GitHub times out on tree requests that are much larger than this. */
const ENTRIES_PER_REQUEST = 100;
const INLINE_BYTES = 200_000;

/**
 * Creates the commit without moving any branch. It names no author, because only then does GitHub sign it. Each write
 * is safe to repeat, since an object that nothing refers to does no harm.
 */
export async function createCommit(repo: Repo, commit: NewCommit): Promise<string> {
  const { message, parents, tree } = commit;
  // Sending text inside the tree request saves one write per file. If that gives another tree, send exact blobs.
  if ((await unlessRefused(createTree(repo, commit, INLINE_BYTES), 422)) !== tree) {
    const built = await createTree(repo, commit, 0);
    if (built !== tree) {
      throw new RunError(`GitHub built the tree ${built}, and ${tree} was tested, so nothing was published.`);
    }
  }
  const create = (text: string) =>
    repo.to("publish").rest.git.createCommit({ ...repo.at, message: text, parents, tree });
  if (!commit.signOff) return await shaOf(() => create(message));
  // The sign-off must name the author, whom GitHub chooses. A first commit, which is never used, shows who that is.
  const { author } = Authored.parse((await withRetry(() => create(message))).data);
  return await shaOf(() => create(`${message}\nSigned-off-by: ${author.name} <${author.email}>\n`));
}

async function createTree(repo: Repo, { baseTree, changes, readBlob }: NewCommit, inlineBytes: number) {
  const { git } = repo.to("publish").rest;
  const known = new Set(changes.map(({ before }) => before?.oid));

  async function entryFor({ path, before, after }: FileChange) {
    const mode = Mode.parse((after ?? before)?.mode);
    const entry = { path, mode, type: mode === "160000" ? "commit" : "blob" } as const;
    if (!after || entry.type === "commit" || known.has(after.oid)) return { ...entry, sha: after?.oid ?? null };
    const bytes = await readBlob(after.oid);
    if (bytes.length > 0 && bytes.length <= inlineBytes && isUtf8(bytes) && !bytes.includes(0)) {
      return { ...entry, content: bytes.toString() };
    }
    const blob = { ...repo.at, content: bytes.toString("base64"), encoding: "base64" };
    return { ...entry, sha: await shaOf(() => git.createBlob(blob)) };
  }

  // Removals come first, so that a file can take the place of a folder.
  const ordered = changes.toSorted((a, b) => Number(Boolean(a.after)) - Number(Boolean(b.after)));
  let built = baseTree;
  for (let at = 0; at < ordered.length; at += ENTRIES_PER_REQUEST) {
    const tree = await Promise.all(ordered.slice(at, at + ENTRIES_PER_REQUEST).map(entryFor));
    built = await shaOf(() => git.createTree({ ...repo.at, base_tree: built, tree }));
  }
  return built;
}

async function shaOf(create: () => Promise<{ data: unknown }>): Promise<string> {
  return Created.parse((await withRetry(create)).data).sha;
}
