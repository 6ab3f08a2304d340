import { mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Project, TestStep } from "../domain/project.js";
import type { TestRun } from "../domain/test-run.js";
import { tail } from "../domain/text.js";
import { CappedOutput } from "../process/capped-output.js";
import { type GroupEnd, type GroupOptions, runGroup } from "../process/run-group.js";
import { LingeringRunners } from "./lingering-runners.js";
import { readPlainScripts } from "./node/plain-scripts.js";
import { TASK_RUNNER_ENV } from "./node/task-runners.js";
import type { Progress } from "./progress.js";
import { runners } from "./registry.js";
import { type CollectedTest, Collector } from "./results/collector.js";
import { EventFile } from "./results/event-file.js";
import { watchGenericReports } from "./results/generic-reports.js";
import { Lines } from "./results/lines.js";
import type { RunnerHooks, StepContext } from "./runner.js";
import type { SuiteLog } from "./suite-log.js";

export interface SuiteContext {
  project: Project;
  root: string;
  env: Record<string, string>;
  folder: string;
  log: SuiteLog;
  progress: Progress;
  /** How long a runner may stay alive after it has reported all of its results. */
  lingerSeconds: number;
  signal: AbortSignal | undefined;
}

export type StepOptions = Partial<Pick<StepContext, "paths" | "testName" | "changedSinceCompile">>;

export interface StepRun extends Pick<TestRun, "runners" | "end" | "exitCode" | "loadFailures"> {
  step: TestStep;
  tests: CollectedTest[];
  output: string;
}

/** Runs one command. If the command may run tests, every runner gets the chance to collect results from it. */
export async function runStep(
  suite: SuiteContext,
  step: TestStep,
  timeoutSeconds: number,
  { paths, testName, changedSinceCompile }: StepOptions = {},
): Promise<StepRun> {
  const { project, root, log, progress, signal } = suite;
  const folder = await mkdtemp(join(suite.folder, "step-"));
  const [hooked, reported] = [new Collector(root), new Collector(root)];
  const lingering = new LingeringRunners(suite.lingerSeconds);
  const emit: StepContext["emit"] = (event) => {
    lingering.noteActivity();
    if (event.type === "result") progress.noteResult();
    hooked.add(event);
  };
  const eventsPath = join(folder, "events.jsonl");
  const env = stepEnvironment(suite, step);
  const context: StepContext = {
    project,
    step,
    root,
    env,
    folder,
    eventsPath,
    paths,
    testName,
    changedSinceCompile,
    emit,
  };
  const fallback = await watchGenericReports(
    { ...context, emit: (event) => reported.add(event) },
    () => !hooked.sawRunner,
  );
  const allHooks = step.kind === "test" || step.kind === "unknown" ? [...(await attach(context)), fallback] : [];
  const command = allHooks.findLast((each) => each.command)?.command ?? step.command;

  const output = new CappedOutput(6000);
  const linesOf = (stream: "stdout" | "stderr") =>
    new Lines((line) => {
      for (const hooks of allHooks) hooks.onLine?.(line, stream);
    });
  const lines = { stdout: linesOf("stdout"), stderr: linesOf("stderr") };
  const onOutput = (chunk: Buffer, stream: "stdout" | "stderr") => {
    log.add(chunk);
    output.add(chunk);
    lines[stream].add(chunk);
  };

  log.add(Buffer.from(`$ ${displayOf(step)}\n`));
  const events = new EventFile(eventsPath, emit);
  const watch = setInterval(() => {
    events.read();
    for (const hooks of allHooks) if (hooks.hasNewResults?.()) progress.noteResult();
    lingering.killOverdue(hooked.donePids);
  }, 250);
  const overtime = () => (step.kind === "check" ? 0 : progress.grantOvertime());
  const options = { cwd: join(root, step.cwd), env, timeoutSeconds, overtime, signal, onOutput };
  const { exitCode, timedOut } = await runCommands(command, allHooks, options).finally(() => {
    clearInterval(watch);
    events.close();
  });
  lines.stdout.end();
  lines.stderr.end();
  for (const hooks of allHooks) await hooks.finish?.();
  if (!reported.sawRunner) await readPlainScripts(context);
  await rm(folder, { recursive: true, force: true });
  if (timedOut) onOutput(Buffer.from("\nStopped: the time for tests ran out.\n"), "stderr");
  if (lingering.found) onOutput(Buffer.from("\nStopped a runner that had finished and did not exit.\n"), "stderr");

  // A test can print text that looks like TAP or XML, so those count only when no known runner was seen.
  const collector = reported.sawRunner ? reported : hooked;
  const crashed = !collector.complete || exitCode === null;
  return {
    step,
    exitCode,
    end: timedOut || lingering.found ? "hung" : crashed ? "crashed" : "finished",
    runners: collector.runners,
    tests: collector.results(timedOut ? "hung" : "crashed"),
    // A test may run a broken script on purpose, so its error counts only when the command failed too.
    loadFailures: hooked.sawRunner || exitCode !== 0 ? hooked.loadFailures : [],
    output: tail(stripVTControlCharacters(output.text()), 3000),
  };
}

/** Runs the step's command, and then any that a runner asks for. They share the time, and the first exit code counts. */
async function runCommands(command: string, allHooks: RunnerHooks[], options: GroupOptions): Promise<GroupEnd> {
  const deadline = performance.now() + options.timeoutSeconds * 1000;
  let { exitCode, timedOut } = await runGroup(["sh", "-c", command], options);
  for (const hooks of allHooks) {
    while (!timedOut) {
      const next = await hooks.nextCommand?.();
      if (!next) break;
      const timeoutSeconds = Math.max(0, deadline - performance.now()) / 1000;
      ({ timedOut } = await runGroup(["sh", "-c", next], { ...options, timeoutSeconds }));
    }
  }
  return { exitCode, timedOut };
}

export const displayOf = ({ cwd, command }: TestStep) => (cwd === "." ? command : `cd ${cwd} && ${command}`);

async function attach(context: StepContext): Promise<RunnerHooks[]> {
  const allHooks: RunnerHooks[] = [];
  for (const runner of runners) {
    const hooks = await runner.attach(context);
    Object.assign(context.env, hooks?.env);
    if (hooks) allHooks.push(hooks);
  }
  return allHooks;
}

function stepEnvironment({ env, root }: SuiteContext, step: TestStep): NodeJS.ProcessEnv {
  const folders = step.cwd.split("/").map((_, at, parts) => join(root, ...parts.slice(0, parts.length - at)));
  const programs = [...new Set([...folders, root])].map((folder) => join(folder, "node_modules/.bin"));
  // The sandbox has no network, and without this setting `npm audit` and `npx` retry for a minute.
  return {
    npm_config_fetch_retries: "0",
    ...env,
    ...step.env,
    ...TASK_RUNNER_ENV,
    PATH: [...programs, env.PATH].join(":"),
  };
}
