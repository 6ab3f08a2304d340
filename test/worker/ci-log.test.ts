import { expect, test } from "vitest";
import { trimToFailure } from "../../src/worker/follow-up/ci-log.js";

const passes = (count) => Array.from({ length: count }, (_, index) => `ok ${index} - throws a TypeError`);

test("one failure among thousands of passes keeps its message, its command and the totals", () => {
  const lines = [
    ...["##[group]Run npm ci", "npm warn Error: an earlier step", "##[group]Run npm test"],
    ...passes(3000),
    ...["\u001b[31mnot ok 3001 - adds\u001b[0m", "  expected: 3", "  actual: -1"],
    ...passes(3000),
    ...["# fail 1", "##[error]Process completed with exit code 1.", "Post job cleanup.", "git config"],
  ];
  const trimmed = trimToFailure(lines.map((line) => `2026-01-31T10:00:00.0000000Z ${line}`).join("\r\n"));
  expect(trimmed).toMatch(
    /^##\[group]Run npm test\n\[…][\s\S]*\nnot ok 3001 - adds\n {2}expected: 3\n[\s\S]*# fail 1\n.*code 1\.$/,
  );
  expect(trimmed.length).toBeLessThan(3000);
});

test("a log of nothing but long failures stays small", () => {
  const trimmed = trimToFailure(`Error: ${"x".repeat(5000)}\n`.repeat(400));
  expect(trimmed.length).toBeGreaterThan(4000);
  expect(trimmed.length).toBeLessThan(8500);
});
