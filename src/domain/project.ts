import { z } from "zod";

/** How a repository is set up and tested. Detected on the worker from the base branch, and sent into the sandbox. */
export const Project = z.object({
  ecosystem: z.enum(["node", "python", "go", "rust", "other"]),
  /** Such as `pnpm` or `poetry`. */
  manager: z.string().nullable(),
  image: z.string(),
  /** For every command: set-up, tests and the agent's shell. */
  env: z.record(z.string(), z.string()),
  /** Folders that go before the sandbox's own PATH, for every command. */
  path: z.array(z.string()),
  /** Shell commands, run in order with the proxy open. */
  setup: z.array(z.string()),
  /** Shell commands that bring the lockfiles in line with changed manifests, with the proxy open. */
  relock: z.array(z.string()),
  /** The files that decide what set-up installs, lockfiles included. They key the snapshot. */
  manifests: z.array(z.string()),
  lockfiles: z.array(z.string()),
  /** Shell commands that redo the build before each test run. */
  build: z.array(z.string()),
  /** Null when the repository shows no way to run tests. */
  test: z.object({ command: z.string() }).nullable(),
  checks: z.array(z.string()),
});
export type Project = z.infer<typeof Project>;
