import { expect, test } from "vitest";
import { checkRows } from "../../src/report/checks.js";
import { strengthLine } from "../../src/report/evidence.js";

const strength = (hunks, mutants) => ({
  strength: {
    hunks: { needed: 0, untested: 0, notTried: 0, ...hunks },
    mutants: { caught: 0, survived: 0, notTried: 0, ...mutants },
  },
});

test.each([
  [{ needed: 1, untested: 1 }, { caught: 2 }, /^The tests that show the fix need 1 of 2 .* They caught 2 of 2 /],
  [{ notTried: 1 }, { caught: 1 }, /^The tests that show the fix caught 1 of 1 .* 1 such check could not be made/],
  [{ notTried: 2 }, { notTried: 3 }, /^How much of the change the tests need could not be measured, because time/],
  [{}, {}, /^$/],
])("the strength of hunks %j and mutants %j reads by itself", (hunks, mutants, line) => {
  expect(strengthLine(strength(hunks, mutants))).toMatch(line);
});

test("a step that several projects share has one row for each result", () => {
  const checks = [true, true, false].map((after) => ({ command: "make assets", before: true, after }));
  expect(checkRows({ checks }).map(({ after }) => after)).toEqual(["passed", "failed"]);
});
