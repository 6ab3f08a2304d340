import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { wordsOf } from "../../src/toolbox/command-line.js";
import { scratchFolder } from "../support/scratch.js";
import { openToolbox } from "../support/toolbox.js";

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

test("a command gets a shell with closed input, and its failure is an answer", async () => {
  const { answer } = await openToolbox(scratchFolder());
  const command = "cat; test -t 1 || printf '\\033[31mno terminal\\033[0m\\n' | cat; exit 3";
  expect(await answer("run_command", { command })).toBe("no terminal\n[Exit code 3]");
});

test("50 MB of output keeps its start and end, with no character split", async () => {
  const { answer } = await openToolbox(scratchFolder());
  const text = await answer("run_command", { command: "echo first; yes 😀😀😀 | head -n 4000000; echo the failure" });
  expect(text).toMatch(/^first\n.*\[… \d+ bytes cut …\].*the failure\n\[Exit code 0\]$/s);
  expect(text).not.toContain("\uFFFD");
  expect(Buffer.byteLength(text)).toBeLessThan(12_000);
});

test("a timeout is an error, and kills all that the command started", async () => {
  const { refusal } = await openToolbox(scratchFolder());
  const text = await refusal("run_command", { command: "sleep 600 & echo $!; wait", timeout_seconds: 2 });
  expect(text).toContain("Timed out after 2 s");
  await expect.poll(() => isRunning(Number.parseInt(text, 10)), { timeout: 60_000 }).toBe(false);
});

test("cancelling a call kills its command", async () => {
  const folder = scratchFolder();
  const { call } = await openToolbox(folder);
  const stop = new AbortController();
  const pending = call("run_command", { command: "sleep 600 & echo $! > p; mv p pid; wait" }, { signal: stop.signal });
  await expect.poll(() => existsSync(join(folder, "pid")), { timeout: 60_000 }).toBe(true);
  stop.abort();
  await expect(pending).rejects.toThrow();
  const pid = Number(readFileSync(join(folder, "pid"), "utf8"));
  await expect.poll(() => isRunning(pid), { timeout: 60_000 }).toBe(false);
});

test("an allowlist matches whole arguments, has no shell, and says what it allows", async () => {
  const folder = scratchFolder();
  const { call, answer } = await openToolbox(folder, { commands: [["echo", "hello"], ["pwd"]] });
  expect(await answer("run_command", { command: "echo hello '$HOME; *' *" })).toBe("hello $HOME; * *\n[Exit code 0]");
  for (const command of [
    "touch x",
    "echo hello2",
    "echo",
    "echo hello > x",
    "pwd; touch x",
    "pwd\ntouch x",
    "A=1 pwd",
  ]) {
    const { text, isError, effects } = await call("run_command", { command });
    expect([isError, effects.refusedCommand]).toEqual([true, command.replace("\n", " ")]);
    expect(text).toContain("`echo hello`, `pwd`");
  }
  expect(existsSync(join(folder, "x"))).toBe(false);
});

test.each([
  [`a "b c" 'd e'f \\; ""`, ["a", "b c", "d ef", ";", ""]],
  [`grep "a\\"b\\d$"`, ["grep", 'a"b\\d$']],
  ['a "$(b)"', undefined],
  ["a `b`", undefined],
  ["a 'open", undefined],
])("%s splits into %j", (command, words) => {
  expect(wordsOf(command)).toEqual(words);
});
