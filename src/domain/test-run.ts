import * as z from "zod";

export const TestResult = z.object({
  /** Unique in a run, and the same for the same test in another run: file, full name, and a count among namesakes. */
  id: z.string(),
  /** The full name, as the runner prints it. */
  name: z.string(),
  /** Relative to the repository, where the runner tells. */
  file: z.string().optional(),
  /** A test that began and never ended is `hung` or `crashed`. A todo or an expected failure is `skipped`. */
  status: z.enum(["passed", "failed", "skipped", "hung", "crashed"]),
  /** For a failure: `file:line` (or only the file), and a short message. */
  place: z.string().optional(),
  message: z.string().optional(),
  /** It failed only because a module that it imports while running is not there. */
  missingImport: z.boolean().optional(),
});
export type TestResult = z.infer<typeof TestResult>;

/** A command beside the tests: a build, a link of the test script's chain, or one of `checks`. */
export const StepResult = z.object({
  command: z.string(),
  role: z.enum(["build", "script", "check"]),
  passed: z.boolean(),
  /** The end of its output, when it failed. */
  output: z.string(),
});
export type StepResult = z.infer<typeof StepResult>;

export const TestRun = z.object({
  command: z.string(),
  runners: z.array(z.string()),
  /** True when there are no per-test results and the exit code is all we know. */
  coarse: z.boolean(),
  /** `crashed` is any end before the runner's own last word, an early exit with status 0 included. */
  end: z.enum(["finished", "hung", "crashed"]),
  /** Of the commands that ran tests; the first that is not 0. */
  exitCode: z.number().nullable(),
  tests: z.array(TestResult),
  /** Files or packages that could not be imported or compiled. These are not in `tests`. */
  loadFailures: z.array(z.object({ file: z.string().optional(), message: z.string() })),
  steps: z.array(StepResult),
  /** The start and end of the output. */
  log: z.string(),
  /** The whole output, inside the sandbox and outside the workspace. */
  logPath: z.string(),
  seconds: z.number(),
});
export type TestRun = z.infer<typeof TestRun>;

export const Totals = z.object({ passed: z.number(), failed: z.number(), skipped: z.number() });
export type Totals = z.infer<typeof Totals>;

export function totalsOf(run: Pick<TestRun, "tests">): Totals {
  const totals = { passed: 0, failed: 0, skipped: 0 };
  for (const { status } of run.tests) totals[status === "passed" || status === "skipped" ? status : "failed"]++;
  return totals;
}
