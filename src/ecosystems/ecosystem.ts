import type { RepoFiles } from "../domain/files.js";
import type { Link, Project } from "../domain/project.js";
import type { RunnerEvent } from "./results/events.js";

/** The keys of `.github/botfix.yml` that replace what is detected. */
export interface Overrides {
  image?: string | undefined;
  setup?: string[] | undefined;
  test?: string | undefined;
  checks?: string[] | undefined;
  env?: Record<string, string> | undefined;
}

/** A changed file. An added one has no `before`, and a removed one no `after`. */
export interface Change {
  path: string;
  before?: Buffer | undefined;
  after?: Buffer | undefined;
}

export type Side =
  | { side: "source" }
  /** `plain` is an ordinary test file, and not a fixture, snapshot, mock, hook, set-up file or helper. */
  | { side: "test"; plain: boolean }
  /** Tests and source in one file: base source with patched tests, and patched source with base tests. */
  | { side: "mixed"; testsOnly: Buffer; sourceOnly: Buffer };

export interface Ecosystem {
  name: Project["ecosystem"];
  /** Programs that mark a configured test command as this ecosystem's, in a repository that has several. */
  programs: readonly string[];
  /** Undefined for a repository of another kind. It honours `setup` and `test`; the caller applies the other keys. */
  detect(files: RepoFiles, overrides: Overrides): Promise<Omit<Project, "ecosystem" | "checks"> | undefined>;
  /** Undefined leaves the file to the conventions that all ecosystems share. */
  sideOf(project: Project, change: Change): Side | undefined;
  /** A sentence, when the change alters how tests are run. */
  altersTestRun(project: Project, change: Change): string | undefined;
  /** Whether a change to one of the project's manifests alters what set-up installs. By default any change does. */
  altersInstall?(change: Change): boolean;
}

/** Every runner is offered every link, since a `make test` can hide any of them. */
export interface Runner {
  attach(context: LinkContext): Promise<Attachment | undefined>;
}

export interface LinkContext {
  project: Project;
  link: Link;
  /** The workspace, as a real path. */
  root: string;
  /** The link's environment, with what earlier runners added. */
  env: NodeJS.ProcessEnv;
  /** An empty folder outside the workspace, for hooks and reports. */
  folder: string;
  /** Injected code may append `RunnerEvent`s here, one JSON line in each write. */
  eventsPath: string;
  /** Files or folders to narrow the run to, from the root. If one yields no test, the whole suite is run instead. */
  paths: readonly string[] | undefined;
  emit(event: RunnerEvent): void;
}

export interface Attachment {
  /** Runs in place of the link's command. */
  command?: string;
  env?: Record<string, string>;
  /** Each line of output as it comes. Very long lines are cut. */
  onLine?(line: string, stream: "stdout" | "stderr"): void;
  /** After the command has ended, however it ended. */
  finish?(): Promise<void> | void;
}
