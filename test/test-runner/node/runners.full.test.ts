import { describe, expect, test } from "vitest";
import { cachedModules } from "../../support/cached-modules.js";
import { runProject, statusesOf } from "../../support/suite.js";
import { meetsTheContract, NODE_TEST } from "./runner-contract.js";

const PACKAGES = [
  "tape@5",
  "mocha@10",
  "jest@29",
  "vitest@3",
  "ava@6",
  "tap@16",
  "jasmine@5",
  `@oven/bun-linux-${process.arch === "x64" ? "x64" : "aarch64"}@1`,
];
const installed = async () => ({ modules: await cachedModules(PACKAGES) });

const globals = {
  test: (name, body) => `it("${name}", async () => { ${body} });`,
  skip: (name) => `it.skip("${name}", () => {});`,
};
const withT = {
  test: (name, body) => `test("${name}", async (t) => { ${body}; t.pass(); });`,
  skip: (name) => `test.skip("${name}", (t) => {});`,
};
const expects = { ...globals, fail: "expect(41).toBe(42)" };

const DIALECTS = [
  {
    ...withT,
    runner: "tape",
    script: "tape 'test/*.js' | tap-spec",
    header: 'const test = require("tape");',
    cannot: ["commands"],
    fail: "t.equal(41, 42)",
  },
  {
    ...globals,
    runner: "mocha",
    script: "mocha",
    header: 'const assert = require("assert");',
    fail: NODE_TEST.fail,
    config: { ".mocharc.json": { bail: true } },
  },
  {
    ...expects,
    runner: "jasmine",
    script: "jasmine --parallel=2",
    header: "",
    skip: (name) => `xit("${name}", () => {});`,
    config: {
      "spec/support/jasmine.json": { spec_files: ["test/*.js"], random: false, stopOnSpecFailure: true },
    },
  },
  { ...expects, runner: "jest", script: "jest --watchAll -i", header: "", config: { "jest.config.json": { bail: 1 } } },
  {
    ...expects,
    runner: "vitest",
    script: "vitest",
    header: 'import { it, expect } from "vitest";',
    ending: "mjs",
    config: { "vitest.config.mjs": "export default { test: { bail: 1, watch: true } };" },
  },
  {
    ...withT,
    runner: "ava",
    script: "ava --fail-fast",
    header: 'import test from "ava";',
    ending: "mjs",
    fail: "t.is(41, 42)",
    cannot: ["twins", "starts", "narrowing", "names"],
  },
  {
    ...withT,
    runner: "tap",
    script: "tap test/*.js --bail",
    header: 'const { test } = require("tap");',
    skip: (name) => `test("${name}", { skip: true }, () => {});`,
    fail: "t.equal(41, 42)",
    cannot: ["imitation", "names", "commands"],
    config: { ".taprc": "coverage: false" },
  },
  {
    ...expects,
    runner: "bun test",
    script: "PATH=$PATH:$(echo $PWD/node_modules/@oven/*/bin) bun test",
    header: 'import { it, expect } from "bun:test";',
    ending: "mjs",
    cannot: ["starts", "narrowing", "names", "commands"],
  },
];

describe.each(DIALECTS)("$runner", (dialect) => meetsTheContract(dialect, installed));

async function run(script, files, request = {}) {
  return await runProject(
    { "package.json": { scripts: { test: script } }, ...files },
    { ...(await installed()), ...request },
  );
}

describe("tape", () => {
  const tape = (body) => ({ "test/a.js": `const test = require("tape");\n${body}` });

  test("a nested block is a test under its own name, and its failure is not its parent's", async () => {
    const result = await run(
      "node test/a.js",
      tape(`test("outer", (t) => {
      t.test("inner", (st) => { st.comment("no test"); st.equal(1, 2); st.equal(1, 1); st.end(); });
      t.end();
    });`),
    );
    expect(statusesOf(result)).toEqual({ outer: "passed", inner: "failed" });
  });

  test("a plan that is never met fails that test and none of those behind it", async () => {
    const result = await run(
      "tape test/a.js",
      tape(`test("short", (t) => t.plan(1));\ntest("behind", (t) => t.end());`),
    );
    expect(statusesOf(result).short).toBe("failed");
    expect(statusesOf(result).behind).not.toBe("failed");
  });

  test("tests that .only leaves out are skipped", async () => {
    const result = await run("tape test/a.js", tape(`test("a", (t) => t.end());\ntest.only("b", (t) => t.end());`));
    expect(result.end).toBe("finished");
    expect(statusesOf(result)).toEqual({ a: "skipped", b: "passed" });
  });

  test("tape files keep their own names under tap", async () => {
    const result = await run("tap test/a.js", {
      ...tape(`test("block", (t) => { t.ok(1); t.ok(2); t.end(); });`),
      ".taprc": "coverage: false",
    });
    expect(result.tests).toMatchObject([{ name: "block", status: "passed", file: "test/a.js" }]);
  });
});

test("in vitest's threads too, a failed hook fails the tests that it blocks", async () => {
  const text = `import { beforeAll, describe, it } from "vitest";
    describe("db", () => { beforeAll(() => { throw new Error("down"); }); it("reads", () => {}); });`;
  const result = await run("vitest --pool=threads", { "a.test.ts": text });
  expect(result.tests).toMatchObject([{ name: "db > reads", status: "failed", message: "down" }]);
});

test("a Vitest that has no --bail reports each test", async () => {
  const files = {
    "package.json": { name: "old", scripts: { test: "vitest" } },
    "a.test.js": `import { expect, it } from "vitest"; it("fails", () => { expect(1).toBe(2); }); it("passes", () => {});`,
  };
  const result = await runProject(files, { modules: await cachedModules(["vitest@0.29"]) });
  expect(statusesOf(result), result.log).toEqual({ fails: "failed", passes: "passed" });
});

describe("mocha", () => {
  test("a failed hook fails the tests that it blocks, and a describe that throws renames no other test", async () => {
    const result = await run("mocha", {
      "test/a.js": `describe("broken", () => { it("lost", () => {}); throw new Error("no"); });`,
      "test/b.js": `describe("db", () => { before(() => { throw new Error("down"); }); it("reads", () => {}); });
        describe("pure", () => { it("adds", () => {}); });`,
    });
    expect(statusesOf(result)).toEqual({ "db reads": "failed", "pure adds": "passed" });
    expect(result.loadFailures).toMatchObject([{ file: "test/a.js" }]);
  });

  test("tests that .only leaves out are skipped, behind make too", async () => {
    const files = {
      Makefile: "test:\n\tmocha -R dot\n.PHONY: test\n",
      "test/a.js": `it("a", () => {}); it.only("b", () => {});`,
    };
    expect(statusesOf(await run("make test", files))).toEqual({ a: "skipped", b: "passed" });
  });

  test("parallel workers report too", async () => {
    const files = { "test/a.js": `it("a", () => {});`, "test/b.js": `it("b", () => { throw new Error("b"); });` };
    const result = await run("mocha --parallel --jobs 2", files);
    expect(statusesOf(result)).toEqual({ a: "passed", b: "failed" });
    expect(result.end).toBe("finished");
  });
});

describe("jasmine", () => {
  test("a failed hook fails the tests that it blocks, and a describe that throws is a load failure", async () => {
    const result = await run("jasmine spec/*.js", {
      "spec/a.js": `describe("broken", () => { it("declared", () => {}); missing(); });`,
      "spec/b.js": `describe("db", () => { beforeAll(() => { throw new Error("down"); }); it("reads", () => {}); });
        describe("tidy", () => { afterAll(() => { throw new Error("dirty"); }); it("adds", () => {}); });`,
    });
    expect(statusesOf(result)).toMatchObject({ "db reads": "failed", "tidy adds": "passed", tidy: "failed" });
    expect(result.tests.find(({ name }) => name === "db reads").message).toContain("down");
    expect(result.loadFailures).toMatchObject([{ file: "spec/a.js", message: expect.stringContaining("missing") }]);
  });

  test("tests that fit leaves out are skipped, even when a helper removes all reporters", async () => {
    const result = await run("jasmine --helper=spec/quiet.js spec/a.js", {
      "spec/quiet.js": "jasmine.getEnv().clearReporters();",
      "spec/a.js": `describe("s", () => { it("a", () => {}); fit("b", () => {}); });`,
    });
    expect(statusesOf(result)).toEqual({ "s a": "skipped", "s b": "passed" });
  });
});
