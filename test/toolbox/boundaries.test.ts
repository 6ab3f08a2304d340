import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { RAW_BYTES } from "../../src/git/repository.js";
import { git, scratchFolder, scratchRepository, writeFiles } from "../support/scratch.js";
import { openToolbox } from "../support/toolbox.js";

test("no tool reaches a sibling folder, by path or by link", async () => {
  const sibling = scratchFolder({ note: "sibling text" });
  const folder = scratchRepository({ f: "a" });
  symlinkSync(sibling, join(folder, "link"));
  symlinkSync(join(sibling, "missing"), join(folder, "dangling"));
  const { answer, refusal } = await openToolbox(folder);

  for (const path of [`../${basename(sibling)}/note`, join(sibling, "note"), "link/note", "link/new/x", "dangling"]) {
    expect(await refusal("read_file", { path })).toContain("outside the workspace");
    expect(await refusal("write_file", { path, content: "x" })).toContain("outside the workspace");
    expect(await refusal("search_files", { pattern: "text", path })).toContain("outside the workspace");
  }
  expect(await refusal("list_files", { path: "link" })).toContain("outside the workspace");
  expect(await refusal("move_file", { from: "f", to: "link/f" })).toContain("outside the workspace");
  expect(await refusal("delete_file", { path: "link/note" })).toContain("outside the workspace");
  expect(await answer("search_files", { pattern: "sibling text" })).toContain("No matches");
  await answer("delete_file", { path: "link" });
  expect(readdirSync(sibling)).toEqual(["note"]);
});

test("an edit through a link inside the workspace changes the target and keeps the link", async () => {
  const folder = scratchFolder({ "docs/a.md": "a" });
  symlinkSync("docs/a.md", join(folder, "README.md"));
  const { call } = await openToolbox(folder);
  const { effects } = await call("edit_file", { path: join(folder, "README.md"), old_text: "a", new_text: "b" });
  expect(effects.wrote).toEqual(["docs/a.md"]);
  expect(readFileSync(join(folder, "README.md"), "utf8")).toBe("b");
});

test("a loop of links and a named pipe get an error and no wait", async () => {
  const folder = scratchFolder();
  symlinkSync("loop", join(folder, "loop"));
  execFileSync("mkfifo", [join(folder, "pipe")]);
  const { refusal } = await openToolbox(folder);
  expect(await refusal("read_file", { path: "loop" })).toContain("loop of symbolic links");
  expect(await refusal("read_file", { path: "pipe" })).toContain("not a regular file");
  expect(await refusal("write_file", { path: "pipe", content: "" })).toContain("not a regular file");
});

test(".git is off limits in any letter case, at any depth and through a link", async () => {
  const folder = scratchRepository({ f: "a" });
  symlinkSync(".git", join(folder, "alias"));
  const { answer, refusal } = await openToolbox(folder);
  for (const path of [".git/config", ".GIT/config", "sub/.Git/config", "alias/config", "x/../.git/config"]) {
    expect(await refusal("read_file", { path })).toContain("off limits");
    expect(await refusal("write_file", { path, content: "" })).toContain("off limits");
    expect(await refusal("move_file", { from: "f", to: path })).toContain("off limits");
  }
  expect(await answer("list_files", { glob: "**" })).toBe("alias\nf");
});

test("protected paths cannot be written, deleted, or reached by moving a folder or a link", async () => {
  const folder = scratchRepository({ ".github/workflows/ci.yml": "a", "a/.env.key": "a", "b/workflows/x.yml": "a" });
  symlinkSync(".github/workflows", join(folder, "flows"));
  symlinkSync("b", join(folder, "to-b"));
  const protectedPaths = [".github/workflows", "*.key", "vendor/workflows/"];
  const { answer, refusal } = await openToolbox(folder, { protectedPaths });

  for (const [name, args] of [
    ["edit_file", { path: ".github/workflows/ci.yml", old_text: "a", new_text: "b" }],
    ["write_file", { path: ".github/workflows/deep/new.yml", content: "" }],
    ["write_file", { path: "flows/new.yml", content: "" }],
    ["delete_file", { path: "a/.env.key" }],
    ["move_file", { from: ".github", to: "elsewhere" }],
    ["move_file", { from: "a", to: "c" }],
    ["move_file", { from: "b", to: "vendor" }],
    ["move_file", { from: "to-b", to: "vendor" }],
  ]) {
    expect(await refusal(name, args)).toContain("is protected");
  }
  expect(git(folder, "status", "--short")).toBe("?? flows\n?? to-b");
  expect(await answer("read_file", { path: ".github/workflows/ci.yml" })).toBe("1\ta");
});

test("LFS files and submodules are refused with the reason", async () => {
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 9\n`;
  const attributes = "*.bin filter=lfs diff=lfs merge=lfs -text\n";
  const folder = scratchRepository({ ".gitattributes": attributes, "model.bin": pointer, "stray.dat": pointer });
  writeFiles(folder, { ".git/info/attributes": RAW_BYTES });
  git(folder, "update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},lib`);
  mkdirSync(join(folder, "lib"));
  const { answer, refusal } = await openToolbox(folder);

  expect(await answer("read_file", { path: "model.bin" })).toContain("Git LFS pointer");
  for (const path of ["model.bin", "stray.dat", "new.bin"]) {
    expect(await refusal("write_file", { path, content: "x" })).toContain("Git LFS");
  }
  expect(await refusal("write_file", { path: "lib/a.c", content: "x" })).toContain("submodule lib");
  expect(await refusal("read_file", { path: "lib/a.c" })).toContain("submodule lib");
  expect(await refusal("move_file", { from: "lib", to: "lib2" })).toContain("submodule lib");
});

test("a move never overwrites, and a deletion never takes a full folder", async () => {
  const folder = scratchFolder({ a: "a", b: "b", "dir/c": "c" });
  const { refusal } = await openToolbox(folder);
  expect(await refusal("move_file", { from: "a", to: "b" })).toContain("b exists");
  expect(await refusal("move_file", { from: "dir", to: "dir/inner" })).toContain("into itself");
  expect(await refusal("delete_file", { path: "dir" })).toContain("not empty");
  expect(await refusal("write_file", { path: "a/x", content: "" })).toContain("needs a folder");
  expect(["a", "b", "dir/c"].every((path) => existsSync(join(folder, path)))).toBe(true);
});
