import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, symlinkSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Mirrors } from "../../src/git/mirrors.js";
import { commitFiles, git, scratchFolder, scratchRepository } from "../support/scratch.js";
import { mirrorOf, workspaceOf } from "./workspaces.js";

test.each(["fix#1", "dev", "-odd/né"])(
  "a branch named %s is fetched, also beside a file of that name",
  async (name) => {
    const folder = scratchRepository({ dev: "a file" });
    git(folder, "update-ref", `refs/heads/${name}`, "HEAD");
    expect((await mirrorOf(folder, `refs/heads/${name}`)).commit).toBe(git(folder, "rev-parse", "HEAD"));
  },
);

test("an empty repository and a missing branch give no commit", async () => {
  const empty = scratchFolder();
  git(empty, "init", "--quiet");
  expect((await mirrorOf(empty)).commit).toBeUndefined();
  expect((await mirrorOf(scratchRepository({}), "refs/heads/gone")).commit).toBeUndefined();
});

test("several processes can create and fetch one mirror at once, and an unused one is pruned", async () => {
  const [folder, data] = [scratchRepository({ a: "1" }), scratchFolder()];
  const fetch = async () => (await new Mirrors(data, process.env).open("one")).fetch({ url: folder }, "HEAD");
  expect(new Set(await Promise.all([fetch(), fetch(), fetch()]))).toEqual(new Set([git(folder, "rev-parse", "HEAD")]));

  const mirrors = () => readdirSync(join(data, "mirrors-v1"));
  await new Mirrors(data, process.env).prune({ days: 1 });
  expect(mirrors()).toHaveLength(1);
  utimesSync(join(data, "mirrors-v1", mirrors()[0]), 0, 0);
  await new Mirrors(data, process.env).prune({ days: 1 });
  expect(mirrors()).toEqual([]);
});

test("reading follows a link inside the tree, and never one that leaves it", async () => {
  const folder = scratchRepository({ "AGENTS.md": "inside" });
  symlinkSync("AGENTS.md", join(folder, "CLAUDE.md"));
  symlinkSync(join(scratchFolder({ outside: "secret" }), "outside"), join(folder, "away"));
  commitFiles(folder, {});
  const { repository, commit } = await mirrorOf(folder);
  const files = await repository.files(commit);
  expect([String(await files.read("CLAUDE.md")), await files.read("away")]).toEqual(["inside", undefined]);
});

test("what leaves the sandbox is the tree that git itself makes of the same edits", async () => {
  const folder = scratchRepository({
    "run.sh": "echo 1\n",
    "old name.txt": "moved\n".repeat(20),
    "crlf.txt": "a\r\nb\r\n",
    folder: "a file",
    "ünï.bin": Buffer.from([0, 1, 255]),
    ".gitignore": "venv\n",
  });
  chmodSync(join(folder, "run.sh"), 0o755);
  commitFiles(folder, {});
  const edits = `sed -i s/1/2/ run.sh; mv "old name.txt" new.txt; printf 'c\\r\\n' >> crlf.txt; ln -s run.sh link
    rm folder; mkdir folder venv; echo 1 > folder/inner; echo 1 > venv/lib; printf '\\0\\377' >> ünï.bin`;
  const { repository, workspace, tree, sh } = await workspaceOf(folder);
  await sh(`${edits}; printf '\\0' > core; git add -f .`);
  const { patch, leftovers } = await workspace.collect(tree, ["new.txt", "link", "folder/", "venv/lib"], 10_000);
  const patched = await repository.applyPatch(tree, patch);

  execFileSync("sh", ["-ec", edits], { cwd: folder });
  commitFiles(folder, {});
  expect([patched, leftovers]).toEqual([git(folder, "rev-parse", "HEAD^{tree}"), ["core"]]);

  git(folder, "checkout", "--quiet", "HEAD~1");
  execFileSync("git", ["apply", "--index"], { cwd: folder, input: await repository.diff(tree, patched) });
  expect(git(folder, "write-tree")).toBe(patched);
});

test("a shallow clone is a usable source, with the history that it has", async () => {
  const full = scratchRepository({ a: "1" });
  commitFiles(full, { a: "2" }, "Second");
  const shallow = scratchFolder();
  git(shallow, "clone", "--quiet", "--depth=1", `file://${full}`, ".");
  expect(await (await workspaceOf(shallow)).sh("git log --format=%s; cat a")).toBe("Second\n2");
});

test("a read by hash is shared, but a name that has moved, a new tag and an object that came later are seen", async () => {
  const folder = scratchRepository({ a: "1" });
  const { repository, commit } = await mirrorOf(folder);
  const files = await repository.files(commit);
  expect(await repository.files(commit)).toBe(files);
  expect(await repository.tagsBehind(commit)).toEqual([]);

  git(folder, "tag", "v1");
  commitFiles(folder, { b: "2" });
  const later = git(folder, "rev-parse", "HEAD");
  await expect(repository.files(later)).rejects.toThrow("git ls-tree failed");
  await repository.fetch({ url: folder }, "HEAD");
  expect((await repository.files(later)).paths).toEqual(["a", "b"]);
  expect(await repository.tagsBehind(commit)).toEqual([{ name: "refs/tags/v1", oid: commit }]);

  const pathsAt = async (target) => {
    await repository.git.text(["update-ref", "refs/heads/moving", target]);
    return (await repository.files("moving")).paths;
  };
  expect([await pathsAt(commit), await pathsAt(later)]).toEqual([["a"], ["a", "b"]]);
});
