import { mkdtemp, realpath } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { BuildStepResult } from "../domain/build.js";
import type { Project } from "../domain/project.js";
import { projectEnvironment } from "../domain/project-environment.js";
import type { StepResult } from "../domain/test-run.js";
import type { SuiteRequest } from "../domain/toolbox.js";
import { Progress } from "./progress.js";
import { displayOf, type StepRun, type SuiteContext } from "./run-step.js";
import { SuiteLog } from "./suite-log.js";

export interface Host {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  lingerSeconds?: number;
}

/** Makes the folder and the log that all steps of one run share. The caller closes the log. */
export async function openSuite(
  request: Pick<SuiteRequest, "project" | "timeoutSeconds" | "overtimeSeconds">,
  signal: AbortSignal | undefined,
  { cwd = process.cwd(), env = process.env, lingerSeconds = 30 }: Host,
): Promise<SuiteContext> {
  const { project } = request;
  const folder = await mkdtemp(join(env.TMPDIR ?? tmpdir(), "botfix-tests-"));
  return {
    project,
    root: await realpath(cwd),
    env: projectEnvironment(project, env),
    folder,
    log: new SuiteLog(join(folder, "output.log")),
    progress: new Progress(request),
    lingerSeconds,
    signal,
  };
}

/** The results of a project's builds. Those from its test script are reported as steps of that. */
export function buildResultsOf({ build }: Project, runs: StepRun[]): BuildStepResult[] {
  return runs.flatMap((run, at) =>
    stepsOf([run], at < build.length ? "build" : "script").map((result) => ({
      ...result,
      isCheck: run.step.kind === "check",
    })),
  );
}

export function stepsOf(runs: StepRun[], role: StepResult["role"]): StepResult[] {
  return runs.map(({ step, end, exitCode, output }) => ({
    command: displayOf(step),
    role,
    passed: exitCode === 0,
    ...(end === "hung" && { timedOut: true }),
    output: exitCode === 0 ? "" : output,
  }));
}
