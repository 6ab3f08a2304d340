import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { startScriptedModel } from "../../src/demo/scripted-model.js";
import { BUGGY, finish, GOOD_FIX, writes } from "../support/pipeline.js";
import { sandboxEnv } from "../support/sandbox.js";
import { git, scratchFolder, scratchRepository } from "../support/scratch.js";

async function botfixRun(
  repo,
  script,
  { issue = "add subtracts\n\nSee add(2, 3).", env = {}, cwd = "", args = [] } = {},
) {
  let child = null;
  const model = await startScriptedModel(typeof script === "function" ? () => script(child) : script);
  onTestFinished(model.close);
  const folder = scratchFolder({ "issue.md": issue });
  const paths = ["--repo", repo, "--issue", join(folder, "issue.md"), "--out", join(folder, "out"), ...args];
  const options = { cwd: cwd || folder, env: sandboxEnv({ ...model.env, ...env }) };
  child = spawn(process.execPath, [resolve("dist/cli/main.js"), "run", ...paths], options);
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, "exit"), text(child.stdout)]);
  const read = (name) => readFileSync(join(folder, "out", name), "utf8");
  return { code, stderr, read, result: () => JSON.parse(read("result.json")), model, out: join(folder, "out") };
}

test("a proven fix exits 0, writes its four files, and leaves the repository as it was", async () => {
  const repo = scratchRepository(BUGGY);
  const issue = Buffer.from("\uFEFF# add subtracts\r\n\r\nVoilà.", "utf16le");
  const { code, read, result, out, model, stderr } = await botfixRun(repo, [writes(GOOD_FIX), finish()], { issue });

  expect(code).toBe(0);
  const tests = { fixed: ["adds"], broken: [], changed: [], alreadyFailing: [], flaky: [] };
  expect(result()).toMatchObject({ version: 1, outcome: "patch", verdict: "proven", reason: null, tests });
  expect(read("pr.md")).toContain("adds");
  expect(stderr).toContain("verdict: proven");
  expect(model.requests[0].task).toContain("Voilà.");
  const calls = read("transcript.jsonl")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).name);
  expect(calls).toEqual(expect.arrayContaining(["write_file", "finish"]));

  expect(git(repo, "status", "--porcelain", "--ignored")).toBe("");
  git(repo, "apply", "--index", join(out, "fix.patch"));
  expect(git(repo, "write-tree")).toBe(result().tree);
});

test("a run that changes nothing exits 1 with a reason, for an issue that is only a title", async () => {
  const { code, result, read } = await botfixRun(scratchRepository(BUGGY), [finish()], { issue: "add subtracts" });
  expect([code, read("fix.patch")]).toEqual([1, ""]);
  expect(result()).toMatchObject({
    outcome: "no-change",
    verdict: null,
    reason: expect.stringContaining("without changing"),
  });
});

test("an empty repository is explained before any model call", async () => {
  const repo = scratchFolder();
  git(repo, "init", "--quiet");
  const { code, result, model } = await botfixRun(repo, [finish()]);
  expect([code, model.requests]).toEqual([1, []]);
  expect(result()).toMatchObject({ outcome: "error", reason: expect.stringContaining("no commits") });
});

test("an interrupt ends as cancelled", async () => {
  const interrupt = (child) => new Promise(() => child.kill("SIGINT"));
  const { code, result } = await botfixRun(scratchRepository(BUGGY), interrupt);
  expect([code, result().outcome]).toEqual([1, "cancelled"]);
});

test.each([
  ["BOTFIX_MODEL", { env: { BOTFIX_MODEL: undefined } }],
  ["BOTFIX_MAX_STEPS", { env: { BOTFIX_MAX_STEPS: "many" } }],
  ["--issue", { issue: " \n" }],
  ["--repo", {}],
  ["--fast", { args: ["--fast"] }],
])("a wrong call exits 2 and names %s", async (name, options) => {
  const { code, stderr } = await botfixRun(scratchFolder(), [finish()], options);
  expect([code, stderr]).toEqual([2, expect.stringContaining(name)]);
});

test("a .env that came with the repository sets nothing, while the user's own does", async () => {
  const dotEnv = { ".env": "\uFEFFBOTFIX_MAX_STEPS=many\r\n" };
  const repo = scratchRepository({ ...BUGGY, ...dotEnv });
  expect(await botfixRun(repo, [finish()], { cwd: repo })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("ignored"),
  });
  expect(await botfixRun(repo, [finish()], { cwd: scratchFolder(dotEnv) })).toMatchObject({ code: 2 });
});
