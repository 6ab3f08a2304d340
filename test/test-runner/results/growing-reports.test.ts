import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { watchForResults } from "../../../src/test-runner/results/growing-reports.js";
import { scratchFolder } from "../../support/scratch.js";

test("only a new result in a report counts, and only once", () => {
  const folder = scratchFolder();
  const hasNewResults = watchForResults(folder, /^report/, /passed/);
  const after = (name, text) => {
    appendFileSync(join(folder, name), text);
    return hasNewResults();
  };
  expect(after("notes", "passed")).toBe(false);
  expect(after("report-1", "still waiting\n")).toBe(false);
  expect(after("report-1", `${"output\n".repeat(30_000)}passed\n`)).toBe(true);
  expect(after("report-1", "still waiting\n")).toBe(false);
  expect(after("report-2", "passed\n")).toBe(true);
  rmSync(folder, { recursive: true });
  expect(hasNewResults()).toBe(false);
});
