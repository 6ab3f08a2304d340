import { describe, expect, test } from "vitest";
import { onlyAddsTests } from "../../src/changes/tests/only-additions.js";
import { affectedOldTests, covers, likelyAffectedOldTests, planRuns } from "../../src/proof/planned-runs.js";
import { nameOfNewTests } from "../../src/proof/reproduction/by-name.js";

const WHOLE = { reproductionTree: "reproduction", originalTree: "original" };

function editing(path, { plain = true, before = "", after = "" } = {}) {
  const files = [
    { path: "b/source.go", split: { side: "source" } },
    { path, split: { side: "test", plain }, before: Buffer.from(before), after: Buffer.from(after) },
  ];
  return { ...WHOLE, files, reproductionPaths: plain ? [path] : undefined, onlyAddsPlainFiles: false };
}

/** A run of tests that are given as `file name`, in the order in which they started. */
function runOf(runner, ...names) {
  const tests = names.map((name) => ({ id: `1:${name}`, name, file: name.split(" ")[0], status: "passed" }));
  return { runners: [runner], end: "finished", tests, startOrder: tests.map((_, at) => at) };
}

test("Go's old tests run as base has them only in the folders whose test files change", async () => {
  const run = runOf("go test", "a/x_test.go X", "a/y_test.go Y", "b/z_test.go Z");
  expect(await affectedOldTests(editing("a/new_test.go"), run, run)).toEqual(["a/x_test.go", "a/y_test.go"]);
  expect(await affectedOldTests(editing("c/first_test.go"), run, run)).toEqual([]);
  expect(await affectedOldTests(editing("a/testdata/input", { plain: false }), run, run)).toBeUndefined();
});

test("another project's test file needs no further run, but its fixture does", () => {
  const run = runOf("go test");
  expect(planRuns(editing("web/test/a.test.js"), run, false)).toEqual({});
  expect(planRuns(editing("web/test/fixtures/a.json", { plain: false }), run, false)).toEqual(WHOLE);
});

describe("the old tests that run again as base has them", () => {
  const before = 'it("old", () => assert.ok(lib.a()));\n';
  const added = editing("b.js", { before, after: `${before}it("new", () => assert.ok(lib.b()));\n` });
  const edited = editing("b.js", { before, after: before.replace("lib.a", "lib.b") });
  const OLD = ["a.js one", "b.js old", "c.js two"];

  test.each([
    ["none, when the new test ran last in a process of its own", "jest", added, [1, 1, 0, 1], []],
    ["the file, when the new test ran before an old one in it", "jest", added, [1, 0, 1, 1], ["b.js"]],
    ["those that ran later in a shared process", "mocha", added, [1, 1, 0, 1], ["c.js"]],
    ["none, when it ran last of all", "mocha", added, [1, 1, 1, 0], []],
    ["the file, when an old test is edited under an isolating runner", "jest", edited, [1, 1, 1], ["b.js"]],
    ["all, when an old test is edited in a shared process", "mocha", edited, [1, 1, 1], undefined],
    ["all, when the runner does not report in order", "maven", added, [1, 1, 1, 0], undefined],
    ["all, when a test in another file is gone", "jest", added, [1, 1, 0], undefined],
  ])("are %s", async (_, runner, split, isOld, expected) => {
    const old = [...OLD];
    const fix = runOf(runner, ...isOld.map((each) => (each ? old.shift() : "b.js new")));
    expect(await affectedOldTests(split, runOf(runner, ...OLD), fix)).toEqual(expected);
  });

  test("bring along the changed file when it holds their set-up", async () => {
    const [source, file] = added.files;
    const split = { ...added, files: [source, { ...file, split: { ...file.split, holdsSharedSetUp: true } }] };
    const fix = runOf("mocha", "a.js one", "b.js old", "b.js new", "c.js two");
    expect(await affectedOldTests(split, runOf("mocha", ...OLD), fix)).toEqual(["b.js", "c.js"]);
  });

  test("go by the order of running, which need not be that of the file", async () => {
    const fix = { ...runOf("mocha", ...OLD, "b.js new"), startOrder: [0, 3, 1, 2] };
    expect(await affectedOldTests(added, runOf("mocha", ...OLD), fix)).toEqual(["b.js", "c.js"]);
  });

  test.each([
    ["the changed file and all after it, in a shared process", "mocha", added, ["b.js", "c.js"]],
    ["all, when an old test is edited there", "mocha", edited, undefined],
    ["all, when the runner does not report in order", "maven", added, undefined],
    ["none, under an isolating runner", "jest", added, []],
  ])("are guessed before the fix run to be %s", async (_, runner, split, expected) => {
    expect(await likelyAffectedOldTests(split, runOf(runner, ...OLD))).toEqual(expected);
  });

  test("run again when the guess left one out", () => {
    expect([covers(["b.js"], ["a.js", "b.js"]), covers(["b.js"], undefined)]).toEqual([false, false]);
    expect([covers(["b.js", "c.js"], ["c.js"]), covers(undefined, undefined)]).toEqual([true, true]);
  });

  test("are all of them when other files may import from the edited one", async () => {
    const exporting = editing("b.js", { before: `export const two = 2;\n${before}`, after: before });
    const run = runOf("vitest", ...OLD);
    expect(await affectedOldTests(exporting, run, run)).toBeUndefined();
  });
});

describe("a test file only gains tests", () => {
  const JS = 'import { a } from "../lib.js";\ndescribe("lib", () => {\n  it("old", () => { assert.ok(a()); });\n});\n';
  const PY =
    "from lib import a\n\nclass TestLib:\n    def test_old(self):\n        if a():\n            b = 1\n        assert a()\n";
  const NEW = 'it("new", () => { lib.x = 1; });\n';
  const check = (path, before, after) =>
    onlyAddsTests({ path, before: Buffer.from(before), after: Buffer.from(after) });

  test.each([
    ["at its end", JS + NEW],
    ["inside a group, with a comment", JS.replace("  it(", `// Why.\n${NEW}it(`)],
    ["in a new group", `${JS}describe("more", () => {\n${NEW}});\n`],
    ["with a name from a module that it imports already", JS.replace("{ a }", "{ a, b }") + NEW],
  ])("%s", async (_, after) => expect(await check("a.test.js", JS, after)).toBe(true));

  test.each([
    ["a statement at the top level", `${JS}lib.a = () => true;\n${NEW}`],
    ["a hook", JS.replace("  it(", `beforeEach(() => mock());\n${NEW}it(`)],
    ["a statement in a new group", `${JS}describe("more", () => {\nmock();\n${NEW}});\n`],
    ["a call in a table", `${JS}it.each(mock())("new", () => {});\n`],
    ["a new import", `import "./mock.js";\n${JS}${NEW}`],
    ["another meaning for a name", JS.replace("{ a }", "{ b as a }") + NEW],
    ["an edit to an old test", JS.replace("ok(a())", "ok(true)") + NEW],
    ["a new title for an old test", JS.replace('"old"', '"older"')],
  ])("but not with %s", async (_, after) => expect(await check("a.test.js", JS, after)).toBe(false));

  test("in Python, where indentation and decorators count", async () => {
    const method = "\n    def test_new(self):\n        assert b()\n";
    const table = '\n@pytest.mark.parametrize("x", [1, 2])\ndef test_rows(x):\n    assert a(x)\n';
    expect(await check("test_a.py", PY, PY.replace("import a", "import a, other") + method + table)).toBe(true);
    expect(await check("test_a.py", PY, `${PY}\nclass TestMore:${method}`)).toBe(true);
    expect(await check("test_a.py", PY, PY.replace("        assert a", "            assert a") + method)).toBe(false);
    expect(await check("test_a.py", PY, PY + table.replace("[1, 2]", "patch_lib()"))).toBe(false);
  });

  test.each([
    ["from unittest.mock import Mock, patch", 'patch("lib.send", Mock())', true],
    ["from unittest import mock", 'mock.patch.object(lib, "send")', true],
    ["import unittest.mock", 'unittest.mock.patch("lib.send")', true],
    ["from django.test import override_settings", "override_settings(DEBUG=True)", true],
    ["import unittest", 'unittest.skipIf(False, "never")', true],
    ["from helpers import patch", 'patch("lib.send")', false],
    ["from unittest.mock import patch\ndef patch(name): pass", 'patch("lib.send")', false],
    ["from unittest.mock import patch", 'patch("lib.send", patch("lib.a").start())', false],
    ["import unittest.mock", 'pytest.mark.skipif(unittest.mock.patch("lib.a").start())', false],
  ])("in Python, after %j and under @%s, is %s", async (imports, decorator, expected) => {
    const before = `${imports}\n${PY}`;
    const after = `${before}\n    @${decorator}\n    def test_new(self):\n        assert a()\n`;
    expect(await check("test_a.py", before, after)).toBe(expected);
  });
});

describe("the reproduction", () => {
  const before = 'it("reads", () => {});\nit("writes", () => {});\n';
  const adding = (...titles) =>
    editing("b.js", { before, after: before + titles.map((title) => `it(${title}, () => {});\n`).join("") });
  const baseOf = (seconds) => ({ ...runOf("mocha", "a.js one", "a.js two", "b.js reads", "b.js writes"), seconds });

  test.each([
    ["one new test by its title", adding('"adds"'), 20, "adds"],
    ["several by the start that they share", adding('"adds one"', '"adds two"'), 20, "adds"],
    ["a table by the fixed part of its title", adding('"adds %d"'), 20, "adds"],
    ["whole files when the titles share nothing", adding('"adds"', '"divides"'), 20, undefined],
    ["whole files when a title is computed", adding("title"), 20, undefined],
    ["whole files when their old tests are quick", adding('"adds"'), 8, undefined],
    [
      "whole files when an old test is edited",
      editing("b.js", { before, after: 'it("adds", () => {});' }),
      20,
      undefined,
    ],
  ])("runs %s", async (_, split, seconds, expected) => {
    expect(await nameOfNewTests(split, baseOf(seconds))).toBe(expected);
  });
});
