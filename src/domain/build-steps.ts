import type { Project, TestStep } from "./project.js";

/** These only make room for output, which is quicker than taking a snapshot. */
const TIDIES = /^(rm|rimraf|del-cli|mkdir|mkdirp)\s/;

/**
 * A project's steps in the order in which they run. The builds that open its test script, as `pretest` may, go with its
 * own. One that follows a linter stays where it is, because the linter must not meet its output.
 */
export function stepsOfProject({ build, test }: Project): { builds: TestStep[]; rest: TestStep[] } {
  const own = build.map((command): TestStep => ({ command, cwd: ".", env: {}, kind: "build" }));
  const steps = test?.steps ?? [];
  const opening = Math.max(
    0,
    steps.findIndex(({ kind }) => kind !== "build"),
  );
  return { builds: [...own, ...steps.slice(0, opening)], rest: steps.slice(opening) };
}

export const hasBuild = (project: Project) =>
  project.build.length > 0 || stepsOfProject(project).builds.some(({ command }) => !TIDIES.test(command));
