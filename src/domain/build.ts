import * as z from "zod";
import { Project } from "./project.js";
import { StepResult } from "./test-run.js";

/** What `toolbox build` reads from standard input, as JSON. It prints a `BuildReport`, as JSON. */
export const BuildRequest = z.object({
  project: Project,
  timeoutSeconds: z.number(),
  /** Also run the checks that come before a build in the test script. */
  withChecks: z.boolean(),
  /** Whether to do the compiling that the test command would do, and whether to verify that a test run can keep it. */
  compile: z.enum(["no", "yes", "verified"]),
  /** The report says which of these files the build steps used. */
  testFiles: z.array(z.string()),
});
export type BuildRequest = z.infer<typeof BuildRequest>;

export const BuildStepResult = StepResult.extend({ isCheck: z.boolean() });
export type BuildStepResult = z.infer<typeof BuildStepResult>;

/** `seconds` is the time of the build steps, without checks and compiling. */
const Built = z.object({ steps: z.array(BuildStepResult), log: z.string(), seconds: z.number() });

/** A build that was made before the sandbox started. */
export const FinishedBuild = Built.extend({
  /** Set when the code and its tests are compiled. It names the test files that have changed since. */
  changedSinceCompile: z.array(z.string()).optional(),
});
export type FinishedBuild = z.infer<typeof FinishedBuild>;

export const BuildReport = Built.extend({
  /** The build passed and left only files behind, so a snapshot holds all that it did. */
  isReusable: z.boolean(),
  /** The code and its tests compiled, and a test run can keep the output. */
  isCompiled: z.boolean(),
  compileSeconds: z.number(),
  /** The test files that the build steps read, wrote or linked. It has them all if the file system does not tell. */
  usedTests: z.array(z.string()),
  /** The folders around the test files that they did not list, so that a new file in one cannot have mattered to them. */
  unlistedFolders: z.array(z.string()),
});
export type BuildReport = z.infer<typeof BuildReport>;
