import { readFileSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { detectProject } from "../../src/recipe/detect.js";
import { runSuite } from "../../src/test-runner/run-suite.js";
import { scratchRepository, writeFiles } from "../support/scratch.js";
import { filesOf, runProject, statusesOf } from "../support/suite.js";

const TAP = `printf 'ok 1 - one\\nnot ok 2 - two\\n1..2\\n'`;
const run = (test, files = {}, options = {}) => runProject(files, { overrides: { test }, ...options });

describe("a chain", () => {
  const files = { "package.json": { scripts: { pretest: "eslint .", test: `tsc && ${TAP}`, posttest: "nsp check" } } };

  test("links that fail do not hide the tests", async () => {
    const result = await runProject(files, { overrides: { checks: ["echo wrong; false"] } });
    expect(statusesOf(result)).toEqual({ one: "passed", two: "failed" });
    expect(result.steps.map(({ command, role, passed }) => [command, role, passed])).toEqual([
      ["eslint .", "script", false],
      ["tsc", "script", false],
      ["nsp check", "script", false],
      ["echo wrong; false", "check", false],
    ]);
    expect(result.steps.at(-1).output).toBe("wrong\n");
  });

  test("checks are left out unless they are asked for", async () => {
    expect((await runProject(files, { withChecks: false })).steps.map(({ command }) => command)).toEqual(["tsc"]);
  });

  test("a run of a few files leaves out the last steps that ran no test on base, unless the files have none", async () => {
    const chain = { scripts: { test: "sh before.sh && node --test && sh after.sh" } };
    const project = { "package.json": chain, "before.sh": "", "after.sh": "", "a.test.js": "" };
    const stepsWith = async (options) => {
      const request = { withChecks: false, scripts: ["sh before.sh", "sh after.sh"], ...options };
      return (await runProject(project, request)).steps.map(({ command }) => command);
    };
    expect(await stepsWith({ paths: ["a.test.js"] })).toEqual(["sh before.sh"]);
    expect(await stepsWith({})).toEqual(["sh before.sh", "sh after.sh"]);
    expect(await stepsWith({ paths: ["a.test.js", "none.test.js"] })).toEqual(["sh before.sh", "sh after.sh"]);
  });

  test("a patched package.json does not change what runs", async () => {
    const result = await runProject(files, { patch: { "package.json": { scripts: { test: "true" } } } });
    expect(statusesOf(result).two).toBe("failed");
  });

  test("a gate that fails after the tests fails no test", async () => {
    const result = await run(`(printf '1..1\\nok 1 - one\\n'; exit 3)`);
    expect(result).toMatchObject({ exitCode: 3, end: "finished", tests: [{ status: "passed" }] });
  });
});

describe("a runner that we do not know", () => {
  const xml =
    '<testsuite name="s"><testcase name="a &amp; b"/><testcase name="c"><failure message="no"/></testcase></testsuite>';

  test("is read from the JUnit XML that it writes, and not from an old report", async () => {
    const files = { "made.txt": xml, "old.xml": '<testsuite><testcase name="old"/></testsuite>' };
    const result = await run("mkdir out && cp made.txt out/report.xml", files);
    expect(statusesOf(result)).toEqual({ "a & b": "passed", c: "failed" });
    expect((await run("true", files)).tests).toEqual([]);
  });

  test("is coarse when it reports nothing", async () => {
    expect(await run("echo ok then; exit 4")).toMatchObject({ coarse: true, exitCode: 4, tests: [] });
  });

  test("has crashed when its TAP breaks off", async () => {
    expect((await run(`printf '1..3\\nok 1 - one\\n'`)).end).toBe("crashed");
  });

  test("is found as a Makefile's test target", async () => {
    expect(statusesOf(await runProject({ Makefile: `test:\n\t@${TAP}\n` }))).toEqual({ one: "passed", two: "failed" });
  });
});

test("a script that cannot import is told apart from one whose assertion fails", async () => {
  const withScript = (text) => run("node test.js", { "package.json": {}, "test.js": text });
  expect((await withScript('require("./new.js")')).loadFailures).toMatchObject([{ file: "test.js" }]);
  expect(await withScript('require("assert")(false)')).toMatchObject({ loadFailures: [], exitCode: 1, coarse: true });
});

test("a flood of output is capped in the report and on disk, and its end is kept", async () => {
  const result = await run("(head -c 80000000 /dev/zero; echo the end)");
  expect(result.log.length).toBeLessThan(25_000);
  expect(result.log).toMatch(/the end\n$/);
  expect(statSync(result.logPath).size).toBeLessThan(70_000_000);
  expect(readFileSync(result.logPath).subarray(-8).toString()).toBe("the end\n");
});

test("an abort ends the run", async () => {
  await expect(run("sleep 600", {}, { signal: AbortSignal.timeout(200) })).rejects.toThrow(/abort/i);
});

test("old build output is gone before the build is redone, and installed packages stay", async () => {
  const files = {
    "package.json": JSON.stringify({
      main: "dist/a.js",
      scripts: { build: "mkdir -p dist && cp src/* dist", test: "ls dist node_modules" },
    }),
    ".gitignore": "dist\nnode_modules\n*.tsbuildinfo\n",
    "src/a.js": "",
  };
  const cwd = scratchRepository(files);
  writeFiles(cwd, { "dist/stale.js": "", "node_modules/kept.tsbuildinfo": "" });
  const project = await detectProject(filesOf(files));
  const env = { PATH: process.env.PATH, TMPDIR: scratchRepository({}) };
  const { log } = await runSuite({ project, timeoutSeconds: 60, withChecks: false }, undefined, { cwd, env });
  expect(log).toContain("dist:\na.js\n\nnode_modules:\nkept.tsbuildinfo");
});

test("a finished build is not redone, and its checks are reported only when they are asked for", async () => {
  const files = {
    "package.json": {
      scripts: { lint: "echo lint", build: "echo build", test: `npm run lint && npm run build && ${TAP}` },
    },
  };
  const step = (command, isCheck) => ({ command, isCheck, role: "script", passed: true, output: "" });
  const build = { steps: [step("echo lint", true), step("echo build", false)], log: "", seconds: 0 };
  const [checked, unchecked] = [
    await runProject(files, { build }),
    await runProject(files, { build, withChecks: false }),
  ];
  expect(checked.steps.map(({ command }) => command)).toEqual(["echo lint", "echo build"]);
  expect(unchecked.steps.map(({ command }) => command)).toEqual(["echo build"]);
  expect(checked.log).not.toContain("$ echo");
});
