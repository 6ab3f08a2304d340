import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { totalsOf } from "../../../src/domain/test-run.js";
import { reportOf } from "../../../src/toolbox/test-report.js";
import { namesRun, typeCommandFor } from "../../support/one-test.js";
import { scratchFolder } from "../../support/scratch.js";
import { runProject, statusesOf } from "../../support/suite.js";

const env = { GOCACHE: scratchFolder(), GOPROXY: "off" };
const run = (files, options = {}) =>
  runProject({ "go.mod": "module example.com/m\n\ngo 1.19\n", ...files }, { env, ...options });
const source = (name, body, ...imports) =>
  `package ${name}\nimport (${["testing", ...imports].map((one) => `"${one}"`).join("; ")})\n${body}\n`;

const SUMS = {
  "sums/sums_test.go": source(
    "sums",
    `func TestPrints(t *testing.T) { print("no line break") }
func TestTable(t *testing.T) {
	t.Run("small", func(t *testing.T) {})
	t.Run("big one", func(t *testing.T) { t.Parallel(); t.Errorf("got %d", 3) })
}
func TestLater(t *testing.T) { t.Skip() }`,
  ),
  "plain/plain.go": "package plain\n",
};
const STATUSES = {
  TestPrints: "passed",
  TestTable: "passed",
  "TestTable/small": "passed",
  "TestTable/big_one": "failed",
  TestLater: "skipped",
};

test("each test has a status, file, place and message, and the log is plain text", async () => {
  const result = await run(SUMS);
  expect(statusesOf(result)).toEqual(STATUSES);
  expect(result.tests.find(({ name }) => name.endsWith("big_one"))).toMatchObject({
    file: "sums/sums_test.go",
    place: "sums/sums_test.go:6",
    message: expect.stringContaining("got 3"),
  });
  expect(result).toMatchObject({ end: "finished", exitCode: 1, loadFailures: [] });
  expect(readFileSync(result.logPath, "utf8")).toMatch(/^--- FAIL: TestTable/m);
  expect(result.log).not.toMatch(/^ *(=== RUN|--- PASS)/m);
});

test("the log names the passing tests when the command asks for them", async () => {
  const result = await run(SUMS, { overrides: { test: "go test -v ./..." } });
  expect(statusesOf(result)).toEqual(STATUSES);
  expect(result.log).toContain("--- PASS: TestTable/small");
});

test.each([
  ["does not compile", { "bad/bad_test.go": source("bad", "func TestBad(t *testing.T) { Missing() }") }, "Missing"],
  ["imports what is not there", { "bad/bad.go": 'package bad\nimport _ "example.com/m/gone"\n' }, "m/gone"],
])("a package that %s hides no other", async (_, files, cause) => {
  const result = await run({ ...SUMS, ...files });
  expect(statusesOf(result)).toEqual(STATUSES);
  expect(result).toMatchObject({
    end: "finished",
    loadFailures: [{ file: "bad", message: expect.stringContaining(cause) }],
  });
});

test("a package whose import does not compile is given that import's errors, and no others", async () => {
  const { loadFailures } = await run({
    "lib/lib.go": "package lib\nvar A = missingInLib\n",
    "user/user_test.go": source("user", "func TestUser(t *testing.T) { _ = lib.A }", "example.com/m/lib"),
    "apart/apart_test.go": source("apart_test", "func TestApart(t *testing.T) { missingApart() }"),
  });
  const causes = Object.fromEntries(loadFailures.map(({ file, message }) => [file, message.match(/missing\w+/g)]));
  expect(causes).toEqual({ lib: ["missingInLib"], user: ["missingInLib"], apart: ["missingApart"] });
});

const stopping = (body, ...imports) => ({
  "x_test.go": source(
    "m",
    `func TestFirst(t *testing.T) {}
func TestWaits(t *testing.T) { t.Parallel() }
func TestGroup(t *testing.T) { t.Run("stops", func(t *testing.T) { ${body} }); t.Run("next", func(t *testing.T) {}) }
func TestLast(t *testing.T) { t.Fail() }`,
    ...imports,
  ),
});

test.each([
  ["panics", "crashed", stopping("var m map[int]int; m[1] = 1"), {}],
  ["exits", "crashed", stopping("syscall.Exit(0)", "syscall"), {}],
  ["outlasts Go's own limit", "hung", stopping("time.Sleep(time.Hour)", "time"), { test: "go test -timeout 2s ./..." }],
])("a test that %s is %s, and hides no test after it", async (_, status, files, overrides) => {
  const result = await run(files, { overrides });
  expect(statusesOf(result), result.log).toEqual({
    TestFirst: "passed",
    TestWaits: "passed",
    TestGroup: "passed",
    "TestGroup/stops": status,
    "TestGroup/next": "passed",
    TestLast: "failed",
  });
  expect(totalsOf(result)).toEqual({ passed: 3, failed: 2, skipped: 0 });
  expect(result).toMatchObject({ end: "finished", exitCode: 1 });
});

test("a test that panics after its subtest has failed is the one that crashed", async () => {
  const body = 'func TestGroup(t *testing.T) { t.Run("fails", func(t *testing.T) { t.Fail() }); panic("late") }';
  const result = await run({ "x_test.go": source("m", body) });
  expect(statusesOf(result)).toEqual({ TestGroup: "crashed", "TestGroup/fails": "failed" });
});

test("a TestMain that exits with 0 is not a finished run", async () => {
  const main = "func TestMain(m *testing.M) { os.Exit(0) }\nfunc TestA(t *testing.T) {}";
  expect(await run({ "x_test.go": source("m", main, "os") })).toMatchObject({ end: "crashed", tests: [] });
});

test("go test is seen behind make, and never answers from its cache", async () => {
  const files = { "x_test.go": source("m", "func TestA(t *testing.T) {}"), Makefile: "t:\n\tgo test .\n\tgo test .\n" };
  const result = await run(files, { overrides: { test: "make t" } });
  expect(result.tests.map(({ status }) => status)).toEqual(["passed", "passed"]);
  expect(result.log).not.toContain("(cached)");
});

test("a run is narrowed to a file's package, and a go.work runs every module", async () => {
  const other = { "other/o_test.go": source("other", "func TestOther(t *testing.T) {}") };
  expect(statusesOf(await run({ ...SUMS, ...other }, { paths: Object.keys(other) }))).toEqual({ TestOther: "passed" });

  const work = { "go.work": "go 1.19\nuse (\n\t.\n\t./other\n)\n", "other/go.mod": "module example.com/other\n" };
  const result = await run({ ...SUMS, ...other, ...work });
  expect(statusesOf(result)).toEqual({ ...STATUSES, TestOther: "passed" });
  expect(result.tests.at(-1).file).toBe("other/o_test.go");
  const inOneModule = await run({ ...SUMS, ...other, ...work }, { paths: Object.keys(other) });
  expect([statusesOf(inOneModule), inOneModule.end]).toEqual([{ TestOther: "passed" }, "finished"]);
});

test("after each panic the package is run again with the flags and variables that a script gave it", async () => {
  const body = `func TestA(t *testing.T) { panic("a") }
func TestB(t *testing.T) { t.Run("x (1)", func(t *testing.T) { panic("b") }) }
func TestLeftOut(t *testing.T) { t.Fail() }
func TestMode(t *testing.T) { if os.Getenv("MODE") != "it's on" { t.Fail() } }`;
  const files = {
    "sub/x_test.go": `//go:build extra\n\n${source("sub", body, "os")}`,
    Makefile: `t:\n\tcd sub && MODE="it's on" go test -failfast -tags extra -skip LeftOut -v ./...\n`,
  };
  const result = await run(files, { overrides: { test: "make t" } });
  expect(statusesOf(result), result.log).toEqual({
    TestA: "crashed",
    TestB: "passed",
    "TestB/x_(1)": "crashed",
    TestMode: "passed",
  });
});

test("a table counts as its rows, and as one test if it fails by itself", async () => {
  const body = `func TestOwn(t *testing.T) { t.Run("row", func(t *testing.T) {}); t.Error("own") }`;
  const result = await run({ ...SUMS, "own/own_test.go": source("own", body) });
  expect(statusesOf(result)).toMatchObject({ TestOwn: "failed", "TestOwn/row": "passed" });
  expect(totalsOf(result)).toEqual({ passed: 3, failed: 2, skipped: 1 });
});

test("the agent is shown every line of t.Errorf, or is told how many are left out", async () => {
  const errors = (name, count) =>
    `func ${name}(t *testing.T) { for i := 1; i <= ${count}; i++ { t.Errorf("${name} case %d is wrong", i) } }`;
  const report = reportOf(
    await run({ "x_test.go": source("m", `${errors("TestFew", 12)}\n${errors("TestMany", 500)}`) }),
  );
  expect(report.match(/TestFew case \d+ /g)).toHaveLength(12);
  const leftOut = Number(/\[(\d+) more lines in the log\]/.exec(report)[1]);
  expect(report.match(/TestMany case \d+ /g)).toHaveLength(500 - leftOut);
  expect(report).toMatch(/TestMany case 1 .*TestMany case 500 /s);
});

test("one row runs by its name, and by the command that a reviewer is given", async () => {
  const result = await run(SUMS, { testName: "TestTable/small" });
  expect(namesRun(result)).toEqual(["TestTable", "TestTable/small"]);
  const whole = await run(SUMS, { testName: "big_one" });
  expect(typeCommandFor(whole, "TestTable/small").passed).toBe(true);
  expect(typeCommandFor(whole, "TestTable/big_one").output).toContain("got 3");
});

test("when its time is up, a suite that keeps reporting is too slow, and one that only prints has hung", async () => {
  const filesWith = (body) => ({ "a/a_test.go": source("a", `func TestAll(t *testing.T) { ${body} }`, "time") });
  const endless = (step) =>
    run(filesWith(`for { ${step}; time.Sleep(50 * time.Millisecond) }`), { timeoutSeconds: 15 });
  // This run fills the compiler's cache.
  await run(filesWith("time.Sleep(0)"));
  const results = await Promise.all(['t.Run("row", func(*testing.T) {})', 'println("waiting")'].map(endless));
  expect(results.map(({ end, tooSlow }) => [end, Boolean(tooSlow)])).toEqual([
    ["hung", true],
    ["hung", false],
  ]);
});
