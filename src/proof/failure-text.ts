import { posix } from "node:path";
import type { ObservedRun, TestIdentity } from "./observed-run.js";

/** Returns the place and message of the first failure that these runs report for the test. */
export function failureIn(runs: ObservedRun[], test: TestIdentity): string | undefined {
  const { place, message } = runs.map((run) => run.results.get(test.id)).find((result) => result?.message) ?? {};
  // Go begins a message with the file's name and the line, which the place already gives.
  const repeated = `${posix.basename(place ?? "")}:`;
  const text = place && message?.startsWith(repeated) ? message.slice(repeated.length).replace(/^ /, "") : message;
  return [place, text].filter(Boolean).join(": ") || undefined;
}

/** These differ between two runs of the same code, or move when lines are added above them. */
const INCIDENTAL = [
  /\/tmp\/\S+|0x[\da-f]+|\b[\da-f]{8}(-[\da-f]{4,12}){4}\b|\b[\da-f]{12,}\b|@[\da-f]{6,}/gi,
  /\d{4}-\d\d-\d\d([T ][\d:.]+Z?)?|\d\d:\d\d:\d\d(\.\d+)?|\d+(\.\d+)? ?(ms|s|µs|ns)\b|\d{4,}(\.\d+)?/g,
  /:\d+(:\d+)?|\bline \d+|^\s*>?\s*\d+ \|.*$/gm,
];
const essenceOf = (message: string) =>
  INCIDENTAL.reduce((text, pattern) => text.replace(pattern, ""), message)
    .replace(/\s+/g, " ")
    .slice(0, 400);

/** Whether a test that fails on both sides fails in another way with the patch. */
export function hasFailureChanged(base: ObservedRun[], fix: ObservedRun[], test: TestIdentity): boolean {
  const failures = (runs: ObservedRun[]) =>
    new Set(
      runs.flatMap(({ results }) => {
        const result = results.get(test.id);
        return result ? `${result.status} ${essenceOf(result.message ?? "")}` : [];
      }),
    );
  const [before, after] = [failures(base), failures(fix)];
  // A message that differs between two runs of one tree holds something random, and cannot be compared.
  return before.size === 1 && after.size === 1 && [...after].every((failure) => !before.has(failure));
}

/** How runners report a test that is marked as an expected failure, and passes. */
const UNEXPECTED_PASS =
  /XPASS\(strict\)|marked as an expected failure, and passed|^Unexpected success|^(Error: )?Expect test to fail|Failing test passed even though|was expected to fail,? but|marked as failing but it passed|^Expected (pending .* to fail|example to fail since it is pending)/i;

export const passesUnexpectedly = (run: ObservedRun, test: TestIdentity) =>
  UNEXPECTED_PASS.test(run.results.get(test.id)?.message ?? "");
