import { stepsOfProject } from "../domain/build-steps.js";
import type { TestStep } from "../domain/project.js";
import type { TestRun } from "../domain/test-run.js";
import type { SuiteRequest } from "../domain/toolbox.js";
import { compileStepsOf } from "./build/compile-steps.js";
import { withIds } from "./results/collector.js";
import { repoPath } from "./results/failure.js";
import { displayOf, runStep, type StepOptions, type StepRun } from "./run-step.js";
import { buildResultsOf, type Host, openSuite, stepsOf } from "./suite.js";

/**
 * Builds and tests the workspace, inside the sandbox. Builds and tests share `timeoutSeconds`. Checks get the same
 * amount again, so that a slow linter takes no time from the tests.
 */
export async function runSuite(request: SuiteRequest, signal?: AbortSignal, host: Host = {}): Promise<TestRun> {
  const { project, timeoutSeconds, withChecks, build } = request;
  const started = performance.now();
  const suite = await openSuite(request, signal, host);
  const { root, log } = suite;
  if (build) log.add(Buffer.from(build.log));

  const secondsLeft = { check: timeoutSeconds, test: timeoutSeconds - (build?.seconds ?? 0) };
  const compiled = build?.changedSinceCompile ? compileStepsOf(project).map(({ test }) => test) : [];
  async function runAll(steps: TestStep[], selection?: StepOptions): Promise<StepRun[]> {
    const runs: StepRun[] = [];
    for (const step of steps) {
      const [clock, before] = [step.kind === "check" ? "check" : "test", performance.now()] as const;
      const changedSinceCompile = compiled.includes(step) ? build?.changedSinceCompile : undefined;
      runs.push(await runStep(suite, step, Math.max(0, secondsLeft[clock]), { ...selection, changedSinceCompile }));
      secondsLeft[clock] -= (performance.now() - before) / 1000;
    }
    return runs;
  }

  try {
    const { builds, rest } = stepsOfProject(project);
    const isWanted = ({ kind }: TestStep) => withChecks || kind !== "check";
    const done = build?.steps ?? buildResultsOf(project, await runAll(builds.filter(isWanted)));
    const built = done.flatMap(({ isCheck, ...result }) => (withChecks || !isCheck ? result : []));
    const steps = rest.filter(isWanted);
    const paths = narrowedPaths(root, request.paths);
    const { testName } = request;
    const narrowed = paths && !withChecks ? withoutLastScripts(steps, request.scripts) : steps;
    let stepRuns = await runAll(narrowed, { paths, testName });
    const isNameFound = testName !== undefined && foundName(stepRuns, testName);
    if (testName !== undefined && !isNameFound) stepRuns = await runAll(narrowed, { paths });
    if (paths && !isNameFound && missedAPath(stepRuns, paths)) stepRuns = await runAll(steps);
    const commands = withChecks ? project.checks : [];
    const checks = await runAll(commands.map((command) => ({ command, cwd: ".", env: {}, kind: "check" })));

    const testRuns = testStepsOf(stepRuns);
    const others = stepRuns.filter((run) => !testRuns.includes(run));
    return {
      command: project.test?.command ?? "",
      ...summarize(testRuns),
      startOrder: startOrderOf(testRuns),
      ...(suite.progress.tooSlow && { tooSlow: true }),
      loadFailures: stepRuns.flatMap((run) => run.loadFailures),
      steps: [...built, ...stepsOf(others, "script"), ...stepsOf(checks, "check")],
      log: log.text(),
      logPath: log.path,
      seconds: (performance.now() - started) / 1000,
    };
  } finally {
    log.close();
  }
}

/** A script that comes before a test may prepare for it, so only those after the last test are left out. */
function withoutLastScripts(steps: TestStep[], scripts: string[] = []): TestStep[] {
  const lastTest = steps.findLastIndex((step) => step.kind === "test" || !scripts.includes(displayOf(step)));
  return lastTest < 0 ? steps : steps.slice(0, lastTest + 1);
}

function narrowedPaths(root: string, requested: string[] = []): string[] | undefined {
  const paths = requested.map((path) => repoPath(root, path).replace(/\/$/, ""));
  return paths.length === 0 || paths.some((path) => path === "." || path === "") ? undefined : paths;
}

/** Whether a narrowed run found no test in one of its paths. That happens when only another test file loads it. */
function missedAPath(stepRuns: StepRun[], paths: string[]): boolean {
  const files = [...new Set(stepRuns.flatMap((run) => [...run.tests, ...run.loadFailures].map(({ file }) => file)))];
  const isUnder = (file: string | undefined, path: string) => `${file}/`.startsWith(`${path}/`);
  const ranOthers = files.some((file) => !paths.some((path) => isUnder(file, path)));
  if (ranOthers || stepRuns.some((run) => run.end === "hung") || stepRuns.every((run) => run.runners.length === 0)) {
    return false;
  }
  return paths.some((path) => !files.some((file) => isUnder(file, path)));
}

/** Whether a run by name needs no second try. A runner's filter cannot see a subtest that is made while its parent runs. */
function foundName(stepRuns: StepRun[], testName: string): boolean {
  if (stepRuns.some((run) => run.end === "hung") || stepRuns.every((run) => run.runners.length === 0)) return true;
  return stepRuns.some((run) => run.tests.some(({ name }) => name.includes(testName)));
}

function testStepsOf(stepRuns: StepRun[]): StepRun[] {
  const known = stepRuns.filter(({ step, runners }) => step.kind === "test" || runners.length > 0);
  return known.length > 0 ? known : stepRuns.filter(({ step }) => step.kind === "unknown");
}

function summarize(runs: StepRun[]): Pick<TestRun, "runners" | "coarse" | "end" | "exitCode" | "tests"> {
  const runners = [...new Set(runs.flatMap((run) => run.runners))];
  const tests = withIds(runs.flatMap((run) => run.tests));
  const end = (["hung", "crashed"] as const).find((each) => runs.some((run) => run.end === each)) ?? "finished";
  const failed = runs.find((run) => run.exitCode !== 0);
  // The exit code can be 0 despite a failure: a pipe into a formatter loses it, and so does a hook that makes the
  // runner carry on after a file that cannot load.
  const isRed =
    tests.some(({ status }) => status !== "passed" && status !== "skipped") ||
    runs.some((run) => run.loadFailures.length > 0);
  return { runners, coarse: runners.length === 0, end, exitCode: failed ? failed.exitCode : Number(isRed), tests };
}

function startOrderOf(runs: StepRun[]): number[] {
  const starts = runs.flatMap(({ tests }, step) => tests.map(({ turn = 0 }) => ({ step, turn })));
  return [...starts.entries()].sort(([, a], [, b]) => a.step - b.step || a.turn - b.turn).map(([position]) => position);
}
