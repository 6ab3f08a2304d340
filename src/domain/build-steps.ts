import type { Project, TestStep } from "./project.js";

/** These only make room for output, which is quicker than taking a snapshot. */
const TIDIES = /^(rm|rimraf|del-cli|mkdir|mkdirp)\s/;

/**
 * A project's steps in the order in which they run. The builds that come before the first test of its test script, as
 * `pretest` may, go with its own. So does a check that comes before one of them, because a linter must not meet their output.
 */
export function stepsOfProject({ build, test }: Project): { builds: TestStep[]; rest: TestStep[] } {
  const own = build.map((command): TestStep => ({ command, cwd: ".", env: {}, kind: "build" }));
  const steps = test?.steps ?? [];
  const firstTest = steps.findIndex(({ kind }) => kind === "test" || kind === "unknown");
  const opening = steps.slice(0, Math.max(0, firstTest)).findLastIndex(({ kind }) => kind === "build") + 1;
  return { builds: [...own, ...steps.slice(0, opening)], rest: steps.slice(opening) };
}

export const hasBuildSteps = (project: Project) =>
  project.build.length > 0 ||
  stepsOfProject(project).builds.some(({ command, kind }) => kind === "build" && !TIDIES.test(command));
