import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder, scratchRepository } from "../support/scratch.js";
import { callsOn } from "../support/toolbox.js";

const MAIN = resolve("dist/cli/main.js");
const cwd = scratchFolder();
const env = { PATH: process.env.PATH, HOME: cwd, BOTFIX_DATA_DIR: scratchFolder(), BOTFIX_SANDBOX: "bubblewrap" };

async function serve(...args) {
  const client = new Client({ name: "test", version: "1" });
  const noise = [];
  client.onerror = (error) => noise.push(error);
  const server = { command: process.execPath, args: [MAIN, "tools", ...args], env, cwd, stderr: "ignore" };
  await client.connect(new StdioClientTransport(server));
  onTestFinished(() => client.close());
  return { ...callsOn(client), noise };
}

const runToEnd = (args, input = "") =>
  spawnSync(process.execPath, [MAIN, "tools", ...args], { env, cwd, input, encoding: "utf8" });

test("a client edits and tests a repository, and can change neither its .git nor a protected path", async () => {
  const outside = scratchFolder({ note: "" });
  const folder = scratchRepository({
    ".github/botfix.yml": "test: grep new f\nprotectedPaths: [docs]\n",
    ".mcp.json": JSON.stringify({ mcpServers: { inert: { command: "touch", args: ["started"] } } }),
    f: "old\n",
  });
  const { client, answer, refusal, noise } = await serve(folder);

  await answer("edit_file", { path: "f", old_text: "old", new_text: "new" });
  expect(readFileSync(join(folder, "f"), "utf8")).toBe("new\n");
  expect(await answer("git_diff")).toContain("-old\n+new");
  expect(await answer("run_tests")).toContain("exit code 0");
  expect(await answer("git_restore", { path: "f" })).toBe("Restored f.");
  expect(await refusal("write_file", { path: "docs/a", content: "" })).toContain("protected");
  expect(await answer("run_command", { command: "touch .git/made" })).toContain("Read-only file system");
  expect(await answer("run_command", { command: `ls ${outside}` })).toContain("No such file");

  const { messages } = await client.getPrompt({ name: "fix", arguments: { issue: "It adds wrongly." } });
  expect(messages[0].content.text).toMatch(/run_tests.*It adds wrongly\.$/s);
  expect(existsSync(join(folder, "started"))).toBe(false);
  expect(noise).toEqual([]);
});

test("a plain folder is served, cannot be given a .git, and is left as it was", async () => {
  const folder = scratchFolder({ f: "text" });
  const { client, answer } = await serve(folder);
  expect(await answer("list_files")).toBe("f");
  expect(await answer("run_command", { command: "git init" })).toContain("Read-only file system");
  await client.close();
  await expect.poll(() => readdirSync(folder), { timeout: 60_000 }).toEqual(["f"]);
});

test("--read-only offers nothing that writes or runs", async () => {
  const { answer, refusal } = await serve(scratchFolder({ f: "text" }), "--read-only");
  expect(await answer("read_file", { path: "f" })).toBe("1\ttext");
  expect(await refusal("run_command", { command: "true" })).toContain("no tool run_command");
});

test("requests that are piped in are answered, even beside a broken manifest, and the server ends with its input", () => {
  const { status, stdout } = runToEnd(
    [scratchFolder({ "package.json": "{" })],
    '{"jsonrpc":"2.0","id":1,"method":"ping"}\n',
  );
  expect([status, JSON.parse(stdout)]).toEqual([0, { jsonrpc: "2.0", id: 1, result: {} }]);
});

test.each([
  ["a missing folder", () => "nowhere", "nowhere is not a folder"],
  ["a wrong botfix.yml", () => scratchFolder({ ".github/botfix.yml": "tests: x\n" }), "line 1"],
])("%s exits with 2 and the reason", (_, dir, reason) => {
  expect(runToEnd([dir()])).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining(reason) });
});
