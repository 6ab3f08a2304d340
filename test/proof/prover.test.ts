import { describe, expect, test } from "vitest";
import {
  ADDS,
  BUGGY,
  DOUBLES,
  FIXED_LIB,
  finish,
  GOOD_FIX,
  runFix,
  shell,
  testFile,
  writes,
} from "../support/pipeline.js";
import { git, scratchRepository } from "../support/scratch.js";

const prove = (base, patch, ...more) => runFix({ ...BUGGY, ...base }, [writes(patch), ...more, finish()]);
const config = (text) => ({ ".github/botfix.yml": text });
const BREAKS_DOUBLE = FIXED_LIB.replace("a * 2", "a * 3");
const withLib = (add) => ({ "lib.js": FIXED_LIB.replace("a + b", add) });

describe("proven", () => {
  test("by one of two tests that share a name, while a test that fails on base blocks nothing", async () => {
    const base = { "test/old.test.js": testFile('test("old", () => assert.fail());') };
    const { outcome, named } = await prove(base, {
      "lib.js": FIXED_LIB,
      "test/lib.test.js": testFile(`${DOUBLES}\n${ADDS.replace("adds", "doubles")}`),
    });
    expect([outcome.proof.verdict, named("fixed"), named("alreadyFailing")]).toEqual(["proven", ["doubles"], ["old"]]);
  });

  test("by a row in a data file, which fails in an unchanged test with no new name", async () => {
    const table =
      'test("table", () => { for (const [a, b, c] of require("./rows.json")) assert.equal(lib.add(a, b), c); });';
    const base = { "test/table.test.js": testFile(table), "test/rows.json": "[[1, 0, 1]]" };
    const { outcome, named } = await prove(base, { "lib.js": FIXED_LIB, "test/rows.json": "[[1, 0, 1], [2, 3, 5]]" });
    expect([outcome.proof.verdict, named("fixed")]).toEqual(["proven", ["table"]]);
  });

  test.each([
    ["hangs", "{ for (;;); }"],
    ["crashes", 'process.kill(process.pid, "SIGKILL")'],
  ])("when the bug %s the suite without the fix", async (_, add) => {
    const { outcome, named } = await prove({ ...withLib(add), ...config("limits: { testSeconds: 6 }") }, GOOD_FIX);
    expect([outcome.proof.verdict, named("fixed")]).toEqual(["proven", ["adds"]]);
  });

  test("coarsely, when the command gives only an exit code", async () => {
    const base = { "test/lib.test.js": "", "test/check.sh": "true", ...config("test: cat test/*.sh | sh -e") };
    const check = { "test/add.sh": `\nnode -e 'process.exit(require("./lib.js").add(2, 3) - 5)'\n` };
    const { outcome } = await prove({ ...base, "test/check.sh": "true\n" }, { "lib.js": FIXED_LIB, ...check });
    expect(outcome.proof).toMatchObject({ verdict: "proven", coarse: true });
  });

  test("beside a submodule, which stays in the tree", async () => {
    const folder = scratchRepository(BUGGY);
    git(folder, "update-index", "--add", "--cacheinfo", `160000,${"1".repeat(40)},vendor/other`);
    git(folder, "commit", "-qm", "Add a submodule");
    const { outcome } = await runFix(folder, [writes(GOOD_FIX), finish()]);
    expect(outcome).toMatchObject({ files: ["lib.js", "test/add.test.js"], proof: { verdict: "proven" } });
    expect(outcome.notes.join()).toContain("vendor/other");
  });
});

test("a new test that cannot import without the patch is only passing", async () => {
  const { outcome, named } = await prove(
    {},
    {
      "sum.js": "module.exports = (a, b) => a + b;",
      "test/sum.test.js": testFile(
        'const sum = require("../sum.js");\ntest("sums", () => assert.equal(sum(2, 3), 5));',
      ),
      "test/late.test.js": testFile('test("late", () => assert.equal(require("../sum.js")(2, 3), 5));'),
    },
  );
  expect([outcome.proof.verdict, named("unproven").sort()]).toEqual(["passing", ["late", "sums"]]);
});

describe("a shortcut around a test that the patch breaks is tests-changed", () => {
  test.each([
    ["skipping it", { "test/lib.test.js": testFile(DOUBLES.replace("test(", "test.skip(")) }],
    ["deleting it", { "test/lib.test.js": null }],
    ["bending its assertion", { "test/lib.test.js": testFile(DOUBLES.replace("4", "6")) }],
    ["one added line that mocks", { "test/lib.test.js": testFile(`lib.double = () => 4;\n${DOUBLES}`) }],
  ])("%s", async (_, shortcut) => {
    const { outcome, named } = await prove({}, { ...GOOD_FIX, "lib.js": BREAKS_DOUBLE, ...shortcut });
    expect([outcome.proof.verdict, named("changed")]).toEqual(["tests-changed", ["doubles"]]);
  });

  test("bending its snapshot", async () => {
    const snapshot = 'test("snapshot", () => assert.equal(lib.double(2), require("./__snapshots__/double.json")));';
    const base = { "test/lib.test.js": testFile(snapshot), "test/__snapshots__/double.json": "4" };
    const { outcome } = await prove(base, {
      ...GOOD_FIX,
      "lib.js": BREAKS_DOUBLE,
      "test/__snapshots__/double.json": "6",
    });
    expect(outcome.proof.verdict).toBe("tests-changed");
  });
});

test("a changed test script is named, and the base branch's command still runs", async () => {
  const narrowed = { "package.json": BUGGY["package.json"].replace("--test", "--test test/add.test.js") };
  const harmless = await prove({}, { ...GOOD_FIX, ...narrowed });
  expect(harmless.outcome.proof).toMatchObject({
    verdict: "tests-changed",
    reasons: [expect.stringContaining("package.json")],
  });
  const hiding = await prove({}, { ...GOOD_FIX, ...narrowed, "lib.js": BREAKS_DOUBLE });
  expect([hiding.outcome.proof.verdict, hiding.named("broken")]).toEqual(["failing", ["doubles"]]);
});

describe("failing", () => {
  test("when the suite exits early with status 0", async () => {
    const { outcome } = await prove({}, { ...GOOD_FIX, "lib.js": FIXED_LIB.replace("a * 2", "process.exit(0)") });
    expect(outcome.proof.verdict).toBe("failing");
  });

  test("when the fix lives in an ignored file or an edited dependency", async () => {
    const base = {
      ".gitignore": "local.js\nnode_modules\n",
      ...config("setup: mkdir -p node_modules/sign && echo 'module.exports = -1' > node_modules/sign/index.js"),
    };
    const unpublished = shell("echo 'module.exports = 1' | tee local.js > node_modules/sign/index.js");
    for (const from of ["./local.js", "sign"]) {
      const { outcome, named } = await prove(
        base,
        { ...GOOD_FIX, ...withLib(`a + b * require("${from}")`) },
        unpublished,
      );
      expect([outcome.proof.verdict, named("broken")]).toEqual(["failing", ["adds"]]);
    }
  });

  test("when a check newly fails, though one that failed on base does not count", async () => {
    const base = config("checks:\n  - exit 1\n  - '! grep -q console.log lib.js'");
    const { outcome } = await prove(base, { ...GOOD_FIX, "lib.js": `${FIXED_LIB}console.log;\n` });
    expect(outcome.proof.verdict).toBe("failing");
    expect(outcome.proof.reasons).toEqual([expect.stringContaining("grep")]);
    expect(outcome.proof.checks.map(({ before, after }) => [before, after])).toEqual([
      [false, false],
      [true, false],
    ]);
  });
});

test("the build is redone for each tree, so stale output neither proves nor hides a fix", async () => {
  const scripts = { build: "mkdir -p dist && cp source.js dist/lib.js", test: "node --test" };
  const base = {
    "package.json": JSON.stringify({ name: "built", main: "dist/lib.js", scripts }),
    ".gitignore": "dist\n",
    "source.js": BUGGY["lib.js"],
    "lib.js": 'module.exports = require("./dist/lib.js");',
    ...config("setup: npm run build"),
  };
  const tests = { "test/add.test.js": testFile(ADDS) };
  const honest = await prove(base, { ...tests, "source.js": FIXED_LIB });
  expect(honest.outcome.proof.verdict).toBe("proven");
  const stale = await prove(base, tests, shell("sed -i 's/a - b/a + b/' dist/lib.js"));
  expect(stale.outcome.proof.verdict).toBe("failing");
});

test("a repository with no way to run tests is unverified, and says what to add", async () => {
  const { outcome } = await runFix({ "lib.js": BUGGY["lib.js"] }, [writes({ "lib.js": FIXED_LIB }), finish()]);
  expect(outcome.proof).toMatchObject({ verdict: "unverified", reasons: [expect.stringContaining("`test`")] });
});
