import { expect, test } from "vitest";
import { ADDS, BUGGY, FIXED_LIB, finish, runFix, testFile, writes } from "../support/pipeline.js";

/** The one old test is slow, and leaves a value behind for the tests after it. */
const SLOW = 'test("is slow", async () => { await new Promise((done) => setTimeout(done, 5100)); global.two = 2; });';

async function prove(added, { lib = FIXED_LIB, strength = "0" } = {}) {
  const patch = { "lib.js": lib, "test/lib.test.js": testFile(`${SLOW}\n${added}`) };
  const script = [writes(patch), finish(), finish(), finish()];
  const settings = { BOTFIX_HEAVY_STEPS: "2", BOTFIX_MAX_STRENGTH_SECONDS: strength };
  const result = await runFix({ ...BUGGY, "test/lib.test.js": testFile(SLOW) }, script, { settings });
  const { proof } = result.outcome;
  const ranWholeFile = !/is slow.*# SKIP/.test(proof.logs.find(({ role }) => role === "without-fix").text);
  return { ...result, proof, ranWholeFile };
}

test.concurrent("tests that are added to a slow file run alone without the fix, and for the mutants", async () => {
  const both = `${ADDS}\n${ADDS.replace('"adds"', '"adds again"')}`;
  const { proof, named, ranWholeFile } = await prove(both, { strength: "60" });
  expect([proof.verdict, named("fixed"), ranWholeFile]).toEqual(["proven", ["adds", "adds again"], false]);
  expect(proof.strength.mutants).toEqual({ caught: 1, survived: 0, notTried: 0 });
});

test.concurrent("a new test that fails alone on both sides is judged by its whole file", async () => {
  const needsTheOldTest = 'test("adds", () => assert.equal(lib.double(global.two), 4));';
  const { proof, named, ranWholeFile } = await prove(needsTheOldTest);
  expect([proof.verdict, named("fixed"), ranWholeFile]).toEqual(["passing", [], true]);
});

test.concurrent("a new test that shows the bug only after an old one still proves the fix", async () => {
  const onlyAfter = 'test("adds", () => assert.equal(lib.add(2, global.two ?? 0), 2 + (global.two ?? 0)));';
  const { proof, named, ranWholeFile } = await prove(onlyAfter);
  expect([proof.verdict, named("fixed"), ranWholeFile]).toEqual(["proven", ["adds"], true]);
});
