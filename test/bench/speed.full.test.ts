import { execa } from "execa";
import { expect, test } from "vitest";

const bench = (...args) => execa(process.execPath, ["bench/speed/main.mjs", ...args], { reject: false });

test("a second run repeats no clone, install or base run, and a warm proof makes the runs of its reference", async () => {
  const { exitCode, stdout, stderr } = await bench("--small", "second-run", "warm-run");
  expect(exitCode, stderr).toBe(0);
  expect(stdout).toMatch(/second-run .*\| none .*\| met /);
});

test("a run's requests to GitHub are counted with its sweep's", async () => {
  const { exitCode, stdout, stderr } = await bench("--small", "requests");
  expect(exitCode, stderr).toBe(0);
  expect(stdout).toMatch(/writes per run +\| 8\.0 .*\| met /);
});

test("a row that does not exist is named", async () => {
  const { exitCode, stderr } = await bench("warm");
  expect(exitCode).toBe(2);
  expect(stderr).toContain("There is no warm.");
});
