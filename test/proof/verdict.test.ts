import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { repeatDecidingTests } from "../../src/proof/repeats.js";
import { decideVerdict } from "../../src/proof/verdict.js";
import { editing, exitingWith, kindsOf, runOf, runsOf } from "../support/runs.js";

describe("over generated results", () => {
  const names = ["a", "b", "c", "d"];
  const status = fc.oneof(
    { weight: 5, arbitrary: fc.constant("passed") },
    fc.constantFrom("failed", "skipped", "hung", "crashed", "absent"),
  );
  const statuses = fc.record(Object.fromEntries(names.map((name) => [name, status])));
  const shape = fc.record({
    end: fc.oneof({ weight: 5, arbitrary: fc.constant("finished") }, fc.constantFrom("hung", "crashed")),
    loadFailures: fc.subarray(names, { maxLength: 1 }).map((files) => files.map((file) => ({ file, message: "no" }))),
  });
  const run = fc.tuple(statuses, shape).map(([tests, more]) => runOf(tests, more));
  const runs = (minLength) => fc.array(run, { minLength, maxLength: 2 });
  const all = fc.record({ base: runs(1), fix: runs(1), reproduction: runs(0), original: runs(0) });
  const side = fc.subarray(names).map((paths) => editing(...paths));
  const statusOf = (name) => (one) => one.results.get(name)?.status;
  const always = (list, name) => list.map(statusOf(name)).every((seen) => seen === "passed");

  test("no regression is ever called proven or passing", () => {
    let regressions = 0;
    const property = fc.property(all, side, (runs, testSide) => {
      const failsAsWritten = (name) =>
        runs.original.map(statusOf(name)).some((seen) => /failed|hung|crashed/.test(seen));
      const isSteady = (name) => always(runs.base, name) && new Set(runs.reproduction.map(statusOf(name))).size < 2;
      if (!names.some((name) => isSteady(name) && (!always(runs.fix, name) || failsAsWritten(name)))) return;
      regressions++;
      const { verdict, tests } = decideVerdict(runs, testSide);
      const bothStall = [runs.base, runs.fix].every(([{ run }]) => run.end === "hung");
      const inDoubt = bothStall || tests.some(({ isInDoubt }) => isInDoubt) ? ["unverified"] : [];
      expect(["failing", "tests-changed", ...inDoubt]).toContain(verdict);
    });
    fc.assert(property, { seed: 7, numRuns: 5000 });
    expect(regressions).toBeGreaterThan(1000);
  });

  test("a test is called fixed only if it always passes with the patch and never without", () => {
    let fixes = 0;
    const property = fc.property(all, side, (runs, testSide) => {
      for (const { finding } of decideVerdict(runs, testSide).tests.filter(({ finding }) => finding.kind === "fixed")) {
        fixes++;
        const without = runs.reproduction.length > 0 ? runs.reproduction : runs.base;
        expect(always(runs.fix, finding.name)).toBe(true);
        expect(without.map(statusOf(finding.name))).not.toContain("passed");
      }
    });
    fc.assert(property, { seed: 7, numRuns: 3000 });
    expect(fixes).toBeGreaterThan(50);
  });
});

describe("a verdict", () => {
  const ok = { a: "passed" };
  const unloadable = (file) => ({ exitCode: 1, loadFailures: [{ file, message: "The compiler crashed." }] });
  test.each([
    [
      "unverified",
      "nothing compiles with the patch, nor any longer on base",
      { base: [runOf(ok), runOf({}, unloadable())], fix: [runOf({}, unloadable()), runOf({}, unloadable())] },
    ],
    [
      "passing",
      "a skipped test's file cannot load with the patch, nor any longer on base",
      {
        base: [runOf({ ...ok, b: "skipped" }), runOf(ok, unloadable("b"))],
        fix: [runOf(ok, unloadable("b")), runOf(ok, unloadable("b"))],
      },
    ],
    ["unverified", "no run yields a test", { base: [runOf({})], fix: [runOf({})] }],
    ["unverified", "both exit codes are red", { base: [exitingWith(1)], fix: [exitingWith(2)] }],
    [
      "unverified",
      "the suite stalls on base, and earlier with the patch",
      {
        base: [runOf({ a: "passed", b: "passed", c: "hung" }, { end: "hung" })],
        fix: [runOf({ a: "passed", b: "hung" }, { end: "hung" })],
      },
    ],
    [
      "unverified",
      "the suite stalls on both sides before the patch's test",
      {
        base: [runOf({ a: "passed", b: "hung" }, { end: "hung" })],
        reproduction: [runOf({ c: "failed" }, {}, ["c"])],
        fix: [runOf({ a: "passed", b: "hung" }, { end: "hung" })],
      },
    ],
    ["failing", "the exit code turns red", { base: [exitingWith(0)], fix: [exitingWith(1)] }],
    ["proven", "the exit code turns green", { base: [exitingWith(1)], fix: [exitingWith(0)] }],
    [
      "passing",
      "a red exit code was only a missing import",
      { base: [exitingWith(0)], reproduction: [exitingWith(1, { log: "ImportError" })], fix: [exitingWith(0)] },
    ],
    ["failing", "the suite newly hangs after its last test", { base: [runOf(ok)], fix: [runOf(ok, { end: "hung" })] }],
    [
      "failing",
      "the command newly fails with no failing test",
      { base: [runOf(ok)], fix: [runOf(ok, { exitCode: 1 })] },
    ],
    ["failing", "a new test fails", { base: [runOf(ok)], fix: [runOf({ ...ok, b: "failed" })] }],
    ["failing", "a test never reports", { base: [runOf({ ...ok, b: "passed" })], fix: [runOf(ok)] }],
    ["proven", "the suite hung on base and now ends", { base: [runOf(ok, { end: "hung" })], fix: [runOf(ok)] }],
    [
      "tests-changed",
      "a test that failed is skipped",
      { base: [runOf({ ...ok, b: "failed" })], fix: [runOf({ ...ok, b: "skipped" })] },
    ],
  ])("is %s when %s", (verdict, _, runs) => {
    expect(decideVerdict(runsOf(runs), editing()).verdict).toBe(verdict);
  });
});

describe("running deciding tests again", () => {
  /** Each kind of run answers from its list, and then repeats the last. */
  function replay(lists, side = editing(), seconds = 1) {
    const asked = [];
    const next = (name, paths) => {
      const answer = lists[name].length > 1 ? lists[name].shift() : lists[name][0];
      return runOf(typeof answer === "function" ? answer(paths) : answer, { seconds }, paths);
    };
    const first = runsOf(Object.fromEntries(Object.keys(lists).map((name) => [name, [next(name)]])));
    const rerun = async (name, { paths }) => {
      asked.push([name, paths]);
      return next(name, paths);
    };
    return repeatDecidingTests(first, side, rerun).then((decision) => ({ ...decision, asked }));
  }
  const [pass, fail] = [{ a: "passed" }, { a: "failed" }];

  test("runs a new test's file once more on each side", async () => {
    const result = await replay(
      { base: [{ b: "passed" }], reproduction: [fail], fix: [{ ...pass, b: "passed" }] },
      editing("a"),
    );
    expect(result).toMatchObject({
      verdict: "proven",
      asked: [
        ["reproduction", ["a"]],
        ["fix", ["a"]],
      ],
    });
  });

  test.each([
    ["seemed fixed", { base: [fail, pass, fail, pass], fix: [pass] }],
    ["seemed broken", { base: [pass, pass, fail, pass, fail], fix: [fail] }],
  ])("finds that a test which %s is flaky on base, and evidence of nothing", async (_, lists) => {
    const result = await replay(lists);
    expect([result.verdict, kindsOf(result)]).toEqual(["passing", { a: "flaky" }]);
  });

  test("calls a test that often fails, and only with the patch, a regression", async () => {
    const result = await replay({ base: [pass], fix: [fail, pass, pass, fail, pass, fail, pass, fail, pass] });
    expect([result.verdict, kindsOf(result)]).toEqual(["failing", { a: "broken" }]);
  });

  test.each(["fix", "original"])("cannot tell chance from a regression when only two %s runs fail", async (kind) => {
    const result = await replay({ base: [pass], fix: [pass], [kind]: [fail, pass, pass, fail, pass] });
    expect([result.verdict, kindsOf(result)]).toEqual(["unverified", { a: "flaky" }]);
    expect(result.reasons[0].text).toMatch(
      /^`a` may be flaky .* 2 of 1\d runs with the patch, and in none of \d+ on base/,
    );
  });

  test("never blames the patch for a flaky test that failed on base too", () => {
    const [red, green] = [fail, pass].map((a) => runOf({ ...a, b: "passed" }));
    const result = decideVerdict(runsOf({ base: [red], reproduction: [green], fix: [green, green, red] }), editing());
    expect([result.verdict, kindsOf(result)]).toEqual(["passing", { a: "flaky" }]);
  });

  describe.each([1, 600])("in a suite that takes %i s", (seconds) => {
    test.each(["fix", "original"])("blames nobody for an old test that fails in one %s run only", async (kind) => {
      const result = await replay({ base: [pass], fix: [pass], [kind]: [fail, pass] }, editing(), seconds);
      expect([result.verdict, kindsOf(result)]).toEqual(["passing", { a: "flaky" }]);
    });
  });

  test("holds even one failure against a test that the patch wrote", async () => {
    const result = await replay({ base: [{ b: "passed" }], fix: [fail, pass] }, editing("a"));
    expect(kindsOf(result).a).toBe("broken");
  });

  test("does not take a test that needs the rest of its suite for a flaky one", async () => {
    const result = await replay({ base: [(paths) => (paths ? fail : pass)], fix: [fail] });
    expect([result.verdict, kindsOf(result)]).toEqual(["failing", { a: "broken" }]);
  });

  test("does not take a test whose name changes on every run for a lost one", async () => {
    let count = 0;
    const renamed = () => ({ ...pass, [`at ${count++}`]: "passed" });
    expect((await replay({ base: [renamed], fix: [renamed] })).verdict).toBe("passing");
  });
});
