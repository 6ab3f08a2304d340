import { describe, expect, test } from "vitest";
import { ADDS, BUGGY, DOUBLES, FIXED_LIB, GOOD_FIX, shell, testFile } from "../support/pipeline.js";
import { config, prove, withLib } from "../support/proving.js";

const BREAKS_DOUBLE = FIXED_LIB.replace("a * 2", "a * 3");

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
