import { rm } from "node:fs/promises";
import type { BuildReport, BuildRequest } from "../../domain/build.js";
import { stepsOfProject } from "../../domain/build-steps.js";
import { runStep, type StepRun } from "../run-step.js";
import { buildResultsOf, openSuite } from "../suite.js";
import { watchFileUse } from "./file-use.js";
import { connectionAttempts, watchProcesses } from "./side-effects.js";

const POLL_MS = 250;

/**
 * Builds the workspace in a sandbox that has no services. A build that tries to reach one, such as a migration, is
 * stopped at once, because it has to be redone beside the services of each test run.
 */
export async function runBuild(request: BuildRequest): Promise<BuildReport> {
  const { project, timeoutSeconds, testFiles } = request;
  const stop = new AbortController();
  const suite = await openSuite(request, stop.signal, {});
  const attempts = connectionAttempts();
  const needsServices = () =>
    project.services.length > 0 && (attempts === undefined || connectionAttempts() !== attempts);
  const poll = setInterval(() => needsServices() && stop.abort(), POLL_MS);
  const [hasLeftProcesses, fileUse] = [watchProcesses(), watchFileUse(suite.root, testFiles)];
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;

  const runs: StepRun[] = [];
  try {
    for (const step of stepsOfProject(project).builds) {
      runs.push(await runStep(suite, step, Math.max(0, timeoutSeconds - elapsed())));
      if (runs.at(-1)?.exitCode !== 0) break;
    }
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    clearInterval(poll);
    suite.log.close();
    await rm(suite.folder, { recursive: true, force: true });
  }
  const [steps, seconds] = [buildResultsOf(project, runs), elapsed()];
  const isReusable = steps.every(({ passed }) => passed) && !needsServices() && !(await hasLeftProcesses());
  return { steps, log: suite.log.text(), seconds, isReusable, ...fileUse() };
}
