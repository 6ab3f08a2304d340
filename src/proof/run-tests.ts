import { RunError, Unavailable } from "../domain/errors.js";
import { TestRun } from "../domain/test-run.js";
import type { SuiteRequest } from "../domain/toolbox.js";
import type { Placement } from "../git/workspace.js";
import type { RunContext } from "../provision/run-context.js";
import { type Installed, openSandbox } from "../provision/set-up.js";
import type { TestSandbox } from "../provision/test-sandboxes.js";

/** This is added to the tests' own time limit, so that the sandbox can start and the report can come back. */
const GRACE_SECONDS = 120;
const MOST_REPORT_BYTES = 64 * 2 ** 20;

export type TestRequest = Omit<SuiteRequest, "project" | "build">;

/** The steps of a test script that ran no test in this run. */
export const scriptsOf = ({ steps }: TestRun) =>
  steps.flatMap(({ role, command }) => (role === "script" ? command : []));

/** How long a sandbox must live for one run. The tests and the checks each get the time limit. */
export const lifetimeFor = ({ timeoutSeconds, overtimeSeconds = 0 }: Omit<TestRequest, "withChecks">) =>
  2 * timeoutSeconds + overtimeSeconds + 2 * GRACE_SECONDS;

/** Builds and tests one tree in a new sandbox, which is removed afterwards. */
export function runTests(
  installed: Installed,
  placement: Placement,
  request: TestRequest,
  context: RunContext,
): Promise<TestRun> {
  return context.heavy("other-tests", async () => {
    const { sandbox } = await openSandbox(installed, placement, lifetimeFor(request), context);
    return runTestsIn({ sandbox, project: installed.project }, request, context);
  });
}

/** Runs the tests in a sandbox that is open already, and closes it. */
export async function runTestsIn(
  { sandbox, project, build }: TestSandbox,
  request: TestRequest,
  { signal }: RunContext,
): Promise<TestRun> {
  const timeoutSeconds = lifetimeFor(request) - GRACE_SECONDS;
  const started = Date.now();
  const stopped = (end: TestRun["end"], log: string): TestRun => ({
    ...{ command: project.test?.command ?? "", runners: [], coarse: false, end, exitCode: null },
    ...{ tests: [], loadFailures: [], steps: [], log, logPath: "", seconds: (Date.now() - started) / 1000 },
  });
  try {
    const stdin = JSON.stringify({ ...request, project, build } satisfies SuiteRequest);
    const options = { stdin, timeoutSeconds, maxBytes: MOST_REPORT_BYTES, signal };
    const { exitCode, timedOut, truncated, stdout, stderr } = await sandbox.exec(
      [...sandbox.toolbox, "suite"],
      options,
    );
    if (sandbox.serviceFailure) throw sandbox.serviceFailure;
    if (exitCode === 0 && !truncated) return TestRun.parse(JSON.parse(stdout.toString()));
    return stopped(timedOut ? "hung" : "crashed", `The tests ended the process that reports their results.\n${stderr}`);
  } catch (error) {
    // A sandbox stops itself when, for example, the tests fill its disk. That counts as a crash of the tests.
    if (error instanceof RunError && !(error instanceof Unavailable)) return stopped("crashed", error.message);
    throw error;
  } finally {
    await sandbox.close();
  }
}
