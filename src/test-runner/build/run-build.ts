import { rm } from "node:fs/promises";
import type { BuildReport, BuildRequest, BuildStepResult } from "../../domain/build.js";
import { stepsOfProject } from "../../domain/build-steps.js";
import { runStep, type StepRun, type SuiteContext } from "../run-step.js";
import { buildResultsOf, openSuite } from "../suite.js";
import { compileStepsOf } from "./compile-steps.js";
import { FileUse } from "./file-use.js";
import { watchConnections, watchProcesses } from "./side-effects.js";

const POLL_MS = 250;

/** Builds the workspace in a sandbox that has no services, and then compiles what its test command would. */
export async function runBuild(request: BuildRequest): Promise<BuildReport> {
  const stop = new AbortController();
  const suite = await openSuite(request, stop.signal, {});
  try {
    const built = await runBuildSteps(request, suite, stop);
    if (!built.isReusable || request.compile === "no") return { ...built, isCompiled: false, compileSeconds: 0 };
    return { ...built, ...(await compile(request, suite)) };
  } finally {
    suite.log.close();
    await rm(suite.folder, { recursive: true, force: true });
  }
}

/** A step that tries to reach a service, as a migration does, is stopped at once. It has to be redone in each test run. */
async function runBuildSteps(request: BuildRequest, suite: SuiteContext, stop: AbortController) {
  const { project, timeoutSeconds, withChecks, testFiles } = request;
  const steps = stepsOfProject(project).builds.filter(({ kind }) => withChecks || kind !== "check");
  const hasConnected = watchConnections("tried");
  const needsServices = () => project.services.length > 0 && steps.length > 0 && hasConnected();
  // A check may have failed only for want of a service, and must then not count as failed.
  const isSound = ({ passed, isCheck }: BuildStepResult) => passed || (isCheck && project.services.length === 0);
  const poll = setInterval(() => needsServices() && stop.abort(), POLL_MS);
  const [hasLeftProcesses, fileUse] = [watchProcesses(), new FileUse(suite.root, testFiles)];
  const seconds = { check: 0, build: 0 };

  const runs: StepRun[] = [];
  try {
    for (const step of steps) {
      const [clock, before] = [step.kind === "check" ? "check" : "build", performance.now()] as const;
      const run = () => runStep(suite, step, Math.max(0, timeoutSeconds - seconds[clock]));
      runs.push(await (clock === "check" ? run() : fileUse.during(run)));
      seconds[clock] += (performance.now() - before) / 1000;
      if (!buildResultsOf(project, runs).every(isSound)) break;
    }
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    clearInterval(poll);
  }
  const results = buildResultsOf(project, runs);
  const isReusable = results.every(isSound) && !needsServices() && !(await hasLeftProcesses());
  return { steps: results, log: suite.log.text(), seconds: seconds.build, isReusable, ...fileUse.report() };
}

/** This only saves time and reports nothing, because the test command meets any compiler error again. */
async function compile({ project, timeoutSeconds, compile }: BuildRequest, suite: SuiteContext) {
  // Gradle connects to a process of its own, so only a refused connection tells of a service.
  const wasRefused = watchConnections("refused");
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  const runs: StepRun[] = [];
  let compileSeconds = 0;
  for (const { test, command, verify } of compileStepsOf(project)) {
    runs.push(await runStep(suite, { ...test, command }, Math.max(0, timeoutSeconds - elapsed())));
    compileSeconds = elapsed();
    if (compile !== "verified" || !verify || runs.at(-1)?.exitCode !== 0) continue;
    const secondsLeft = Math.max(0, timeoutSeconds - elapsed());
    runs.push(await runStep(suite, { ...test, command: verify }, secondsLeft, { changedSinceCompile: [] }));
  }
  // A tool may take the output of a killed compiler, or of a script that missed its service, to be up to date.
  const isReusable = runs.every(({ end }) => end !== "hung") && !(project.services.length > 0 && wasRefused());
  return { isReusable, isCompiled: runs.length > 0 && runs.every(({ exitCode }) => exitCode === 0), compileSeconds };
}
