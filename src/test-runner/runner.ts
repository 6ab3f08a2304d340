import type { Project, TestStep } from "../domain/project.js";
import type { RunnerEvent } from "./results/events.js";

/**
 * Collects results from one kind of test runner. Every runner is offered every step, because a command such as `make
 * test` can start any of them. `attach` returns undefined when the step cannot involve this runner.
 */
export interface Runner {
  attach(context: StepContext): Promise<RunnerHooks | undefined>;
}

export interface StepContext {
  project: Project;
  step: TestStep;
  /** The path of the workspace, with symbolic links resolved. */
  root: string;
  /** The step's environment, including the variables that earlier runners added. */
  env: NodeJS.ProcessEnv;
  /** An empty folder outside the workspace, for hooks and reports. */
  folder: string;
  /** Code that runs inside the test process appends `RunnerEvent`s to this file, one JSON line in each write. */
  eventsPath: string;
  /** The files or folders to run, relative to the root. If one yields no test, the whole suite is run instead. */
  paths: readonly string[] | undefined;
  /** If set, run only the tests whose name contains this text. A runner that cannot do so may run more. */
  testName: string | undefined;
  /** Set when this step's code was compiled ahead. It names the test files that differ from those that were compiled. */
  changedSinceCompile: readonly string[] | undefined;
  emit(event: RunnerEvent): void;
}

export interface RunnerHooks {
  /** A command to run instead of the step's own. */
  command?: string;
  env?: Record<string, string>;
  /** Called with each line of output as it arrives. Very long lines are cut. */
  onLine?(line: string, stream: "stdout" | "stderr"): void;
  /** For a runner that emits its results only in `finish`: whether a test has ended since the last call. */
  hasNewResults?(): boolean;
  /** Called when the command has ended in time. It may return a further command, and is then called again after it. */
  nextCommand?(): Promise<string | undefined>;
  /** Called after the command has ended, even if it crashed or timed out. */
  finish?(): Promise<void> | void;
}
