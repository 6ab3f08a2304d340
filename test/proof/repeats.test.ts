import { expect, test } from "vitest";
import { ObservedRun } from "../../src/proof/observed-run.js";
import { NO_FACTS } from "../../src/proof/patch-facts.js";
import { likelyRepeats, repeatDecidingTests } from "../../src/proof/repeats.js";

const FILE = "test/a.test.js";
const FACTS = { ...NO_FACTS, paths: new Set([FILE]) };

function runOf(statuses, seconds, selection, end = "finished") {
  const tests = Object.entries(statuses).map(([name, status]) => ({ id: name, name, file: FILE, status }));
  const exitCode = Number(Object.values(statuses).includes("failed"));
  const usual = { command: "npm test", runners: ["jest"], coarse: false, end, log: "", logPath: "" };
  return new ObservedRun({ ...usual, exitCode, tests, loadFailures: [], steps: [], seconds }, selection);
}

/** Proves a new test `adds`. Alone, it has the status `alone` with the fix. */
async function repeat(seconds, alone) {
  const [fixed, broken] = ["passed", "failed"].map((adds) => ({ old: "passed", adds }));
  const runs = {
    base: [runOf({ old: "passed" }, seconds)],
    fix: [runOf(fixed, seconds)],
    reproduction: [runOf(broken, seconds, { paths: [FILE] })],
    original: [],
  };
  const names = [];
  const decision = await repeatDecidingTests(runs, FACTS, async (kind, selection) => {
    names.push(selection.testName);
    const byName = { old: "skipped", adds: kind === "fix" ? alone : "failed" };
    return runOf(selection.testName ? byName : kind === "fix" ? fixed : broken, seconds, selection);
  });
  return { verdict: decision.verdict, names };
}

test("a new test is repeated alone when its file is slow, and with its file otherwise", async () => {
  expect(await repeat(20, "passed")).toEqual({ verdict: "proven", names: ["adds", "adds"] });
  expect(await repeat(1, "passed")).toEqual({ verdict: "proven", names: [undefined, undefined] });
});

test("the repeats that start early are those that a good fix then asks for", () => {
  const base = runOf({ old: "passed", red: "failed" }, 20);
  const reproduction = (seconds, end) => runOf({ old: "passed", red: "failed", adds: "failed" }, seconds, {}, end);
  expect(likelyRepeats(base, reproduction(20))).toEqual([{ paths: [FILE], testName: "adds" }]);
  expect(likelyRepeats(base, reproduction(1))).toEqual([{ paths: [FILE] }]);
  expect([likelyRepeats(base, reproduction(30, "hung")), likelyRepeats(base, base)]).toEqual([[], []]);
});

test("a test that fails only when it runs alone is repeated with its file, several times", async () => {
  const { verdict, names } = await repeat(20, "failed");
  expect([verdict, names.slice(0, 4)]).toEqual(["proven", ["adds", "adds", undefined, undefined]]);
  expect(names.length).toBeGreaterThan(6);
});

test("a bug that hangs the tests is repeated three times, and not by name", async () => {
  const hung = (selection) => runOf({ old: "passed", adds: "failed" }, 30, selection, "hung");
  const fixed = (selection) => runOf({ old: "passed", adds: "passed" }, 1, selection);
  const runs = {
    base: [runOf({ old: "passed" }, 1)],
    fix: [fixed()],
    reproduction: [hung({ paths: [FILE] })],
    original: [],
  };
  const names = [];
  const { verdict } = await repeatDecidingTests(runs, FACTS, async (kind, selection) => {
    names.push(selection.testName);
    return (kind === "fix" ? fixed : hung)(selection);
  });
  expect([verdict, names]).toEqual(["proven", Array(6).fill(undefined)]);
});

test.each([
  ["pytest", ["a.py::test_sum[1-2]", "a.py::test_sum[x/y]"], 20, ["a.py::test_sum"]],
  ["go test", ["TestSum/small", "TestSum/big/negative"], 20, ["TestSum"]],
  ["go test", ["TestSum/small", "TestMean/empty"], 20, [undefined]],
  ["go test", ["TestSum/small", "TestMean/empty"], 90, ["TestSum", "TestMean"]],
])("under %s, %j in a file that takes %d s are repeated as %j", async (runner, added, seconds, expected) => {
  const runWith = (status, selection) => {
    const all = [["old", "passed"], ...added.map((name) => [name, status])];
    const chosen = all.filter(([name]) => name.includes(selection?.testName ?? ""));
    const observed = runOf(Object.fromEntries(chosen), seconds, selection);
    return new ObservedRun({ ...observed.run, runners: [runner] }, selection);
  };
  const runs = {
    base: [runOf({ old: "passed" }, seconds)],
    fix: [runWith("passed")],
    reproduction: [runWith("failed", { paths: [FILE] })],
    original: [],
  };
  const names = { fix: [], reproduction: [] };
  const { verdict } = await repeatDecidingTests(runs, FACTS, async (kind, selection) => {
    names[kind].push(selection.testName);
    return runWith(kind === "fix" ? "passed" : "failed", selection);
  });
  expect({ verdict, ...names }).toEqual({ verdict: "proven", fix: expected, reproduction: expected });
});

test("a suite that another test stops on both sides is not repeated whole", async () => {
  const stopped = (statuses) => {
    const { run } = runOf(statuses, 1, {}, "hung");
    const stuck = { id: "stuck", name: "stuck", file: "test/z.test.js", status: "hung" };
    return new ObservedRun({ ...run, tests: [...run.tests, stuck] });
  };
  const narrowed = (adds) => runOf({ old: "passed", adds }, 1, { paths: [FILE] });
  const runs = {
    base: [stopped({ old: "passed" })],
    fix: [stopped({ old: "passed", adds: "passed" })],
    reproduction: [narrowed("failed")],
    original: [],
  };
  const covered = [];
  const { verdict } = await repeatDecidingTests(runs, FACTS, async (kind, { paths }) => {
    covered.push(paths);
    return narrowed(kind === "fix" ? "passed" : "failed");
  });
  expect([verdict, covered]).toEqual(["proven", [[FILE], [FILE]]]);
});

test.each([
  ["is not settled by whole runs when a new test shows the fix", { adds: "failed" }, false],
  ["is settled by whole runs when it alone can show the fix", {}, true],
])("an old test that fails only in base's whole suite %s", async (_, added, isWidened) => {
  const mended = Object.fromEntries(Object.keys(added).map((name) => [name, "passed"]));
  const runOn = (kind, selection = {}) => {
    const old = kind === "fix" || selection.paths ? "passed" : "failed";
    return runOf({ other: "passed", old, ...{ base: {}, reproduction: added, fix: mended }[kind] }, 1, selection);
  };
  const inOwnFile = ({ run, selection }) => {
    const tests = run.tests.map((test) => (test.name === "adds" ? test : { ...test, file: "test/old.test.js" }));
    return new ObservedRun(
      { ...run, tests: tests.filter(({ file }) => selection.paths?.includes(file) ?? true) },
      selection,
    );
  };
  const runs = {
    base: [inOwnFile(runOn("base"))],
    fix: [inOwnFile(runOn("fix"))],
    reproduction: added.adds ? [inOwnFile(runOn("reproduction", { paths: [FILE] }))] : [],
    original: [],
  };
  const selections = [];
  const { verdict } = await repeatDecidingTests(runs, FACTS, async (kind, selection) => {
    selections.push(selection);
    return inOwnFile(runOn(kind, selection));
  });
  expect([verdict, selections.some(({ paths }) => !paths)]).toEqual(["proven", isWidened]);
});

/** An old test in a file of its own passes alone and on base. `inSuite` gives its results in the fix's whole runs. */
async function withAnOldFailure(seconds, inSuite) {
  const runOn = (kind, selection = {}) => {
    const old = kind === "fix" && !selection.paths ? (inSuite.length > 1 ? inSuite.shift() : inSuite[0]) : "passed";
    const added = { base: {}, reproduction: { adds: "failed" }, fix: { adds: "passed" } }[kind];
    const { run } = runOf({ other: "passed", old, ...added }, selection.paths ? 1 : seconds);
    const tests = run.tests.map((test) => (test.name === "old" ? { ...test, file: "test/old.test.js" } : test));
    const chosen = tests.filter(({ file }) => selection.paths?.includes(file) ?? true);
    return new ObservedRun({ ...run, tests: chosen }, selection);
  };
  const reproduction = [runOn("reproduction", { paths: [FILE] })];
  const runs = { base: [runOn("base")], fix: [runOn("fix")], reproduction, original: [] };
  const whole = [];
  const { verdict } = await repeatDecidingTests(runs, FACTS, async (kind, selection) => {
    if (!selection.paths) whole.push(kind);
    return runOn(kind, selection);
  });
  return { verdict, whole };
}

test("an old test that fails once in a slow suite costs two more whole runs, both with the fix", async () => {
  expect(await withAnOldFailure(200, ["failed", "passed"])).toEqual({ verdict: "proven", whole: ["fix", "fix"] });
});

test.each([
  ["always", 200, ["failed"], "failing"],
  ["again in the third run", 200, ["failed", "passed", "failed"], "unverified"],
  ["once, where whole runs are cheap,", 2, ["failed", "passed"], "proven"],
])(
  "an old test that fails %s in its suite and never alone gets whole runs on base too",
  async (_, seconds, inSuite, verdict) => {
    expect(await withAnOldFailure(seconds, inSuite)).toEqual({
      verdict,
      whole: expect.arrayContaining(["base", "fix"]),
    });
  },
);
