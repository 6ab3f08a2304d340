import * as z from "zod";
import { FinishedBuild } from "./build.js";
import { Project } from "./project.js";

/** The first line that `toolbox mcp` reads from standard input, as JSON. MCP messages follow it. */
export const ToolboxOptions = z.object({
  project: Project,
  testSeconds: z.number(),
  /** Offer no tool that writes. */
  readOnly: z.boolean(),
  /** Globs that may not be written, moved or deleted. */
  protectedPaths: z.array(z.string()),
  /** When set, `run_command` has no shell and runs only argument lists that begin with one of these. */
  commands: z.array(z.array(z.string())).nullable(),
  /** When set, a file must be read before it is edited or overwritten. The listed files count as read. */
  filesRead: z.array(z.string()).nullable(),
});
export type ToolboxOptions = z.infer<typeof ToolboxOptions>;

/** What a tool did. The loop reads it from `_meta.botfix` of the result, and the model never sees it. */
export const ToolEffects = z.object({
  read: z.array(z.string()).optional(),
  wrote: z.array(z.string()).optional(),
  refusedCommand: z.string().optional(),
});
export type ToolEffects = z.infer<typeof ToolEffects>;

/** What `toolbox suite` reads from standard input, as JSON. It prints a `TestRun`, as JSON. */
export const SuiteRequest = z.object({
  project: Project,
  timeoutSeconds: z.number(),
  /** How much longer the tests may take, for as long as their results keep arriving. */
  overtimeSeconds: z.number().optional(),
  /** Run only these test files where the runner can, and the whole suite where it cannot. */
  paths: z.array(z.string()).optional(),
  /** Run only the tests whose name contains this text, where the runner can. Others may be reported too. */
  testName: z.string().optional(),
  /** Also run `checks` and the steps of the test script that run no tests. */
  withChecks: z.boolean(),
  /** Steps that ran no test on base. A run of a few files without checks leaves out those that come last. */
  scripts: z.array(z.string()).optional(),
  /** The sandbox already holds the build of this source. Without it, the build is redone first. */
  build: FinishedBuild.optional(),
});
export type SuiteRequest = z.infer<typeof SuiteRequest>;
