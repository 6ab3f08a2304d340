import * as z from "zod";

export const TestResult = z.object({
  /** Identifies the test across runs, by its file, its full name and its position among tests of the same name. */
  id: z.string(),
  /** The full name, as the runner prints it. */
  name: z.string(),
  /** The path from the repository's root, if the runner reports one. */
  file: z.string().optional(),
  /** A test that began and never ended is `hung` or `crashed`. A todo or an expected failure is `skipped`. */
  status: z.enum(["passed", "failed", "skipped", "hung", "crashed"]),
  /** Where a failure was raised, as `file:line` or only the file. */
  place: z.string().optional(),
  message: z.string().optional(),
  /** The test failed only because a module that it imports while running is not there. */
  missingImport: z.boolean().optional(),
  /** A Go test that ran subtests. It passes unless it fails in a way that no subtest explains, and only then is counted. */
  hasSubtests: z.boolean().optional(),
});
export type TestResult = z.infer<typeof TestResult>;

/** The result of a command that runs no tests: a build, another step of the test script, or one of `checks`. */
export const StepResult = z.object({
  command: z.string(),
  role: z.enum(["build", "script", "check"]),
  passed: z.boolean(),
  /** It did not pass because its time was up. */
  timedOut: z.boolean().optional(),
  /** The end of its output, when it failed. */
  output: z.string(),
});
export type StepResult = z.infer<typeof StepResult>;

export const TestRun = z.object({
  command: z.string(),
  runners: z.array(z.string()),
  /** `coarse` means exit code only: the runner gave no results for single tests. */
  coarse: z.boolean(),
  /** A run has `crashed` if it ends before the runner reports that it is done, even with status 0. */
  end: z.enum(["finished", "hung", "crashed"]),
  /** The run counts as `hung` only because its time was up. Results were still arriving. */
  tooSlow: z.boolean().optional(),
  /** The first exit code other than 0 among the commands that ran tests, or else 0. */
  exitCode: z.number().nullable(),
  tests: z.array(TestResult),
  /** The positions in `tests`, in the order in which the runners reported that they started or ended. */
  startOrder: z.array(z.number()).optional(),
  /** Files or packages that could not be imported or compiled. These are not in `tests`. */
  loadFailures: z.array(z.object({ file: z.string().optional(), message: z.string() })),
  steps: z.array(StepResult),
  /** The start and end of the output. */
  log: z.string(),
  /** The whole output, inside the sandbox and outside the workspace. */
  logPath: z.string(),
  seconds: z.number(),
  /** How many threads of the sandbox wanted a core, on average. A short run does not tell. */
  busyThreads: z.number().optional(),
});
export type TestRun = z.infer<typeof TestRun>;

export const Totals = z.object({ passed: z.number(), failed: z.number(), skipped: z.number() });
export type Totals = z.infer<typeof Totals>;

export function totalsOf(run: Pick<TestRun, "tests">): Totals {
  const totals = { passed: 0, failed: 0, skipped: 0 };
  const counted = run.tests.filter(({ hasSubtests, status }) => !hasSubtests || status !== "passed");
  for (const { status } of counted) totals[status === "passed" || status === "skipped" ? status : "failed"]++;
  return totals;
}
