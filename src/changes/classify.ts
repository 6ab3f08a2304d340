import { posix } from "node:path";
import picomatch from "picomatch";
import type { Project } from "../domain/project.js";
import { isInTestFolder, isNamedAsTest, isTestSupport, looksLikeSupport } from "../domain/test-paths.js";
import { makeRecipe } from "../recipe/makefile.js";
import { splitDoctests } from "./python-doctests.js";
import { changeRules } from "./registry.js";
import type { Change, PatchSide } from "./rules.js";
import { onlyAddsTests } from "./tests/only-additions.js";

type Split = PatchSide & {
  /** When the change alters how tests are run, this sentence says how. */
  altersTestRun?: string;
};

export type SplitFile = Change & { split: Split };

/** Decides whether a changed file is on the source side of the patch, on its test side, or on both. */
export function splitChange(project: Project, change: Change): Split {
  const rules =
    project.ecosystem === "other" ? Object.values(changeRules) : [changeRules[project.ecosystem] ?? []].flat();
  const detected = rules.map((each) => each.sideOf(project, change)).find(Boolean) ?? conventionalSide(change.path);
  const side = detected.side !== "test" && isInTestPaths(project, change.path) ? LISTED_TEST_FILE : detected;
  const altersTestRun =
    alteredDriver(project, change) ?? rules.map((each) => each.altersTestRun(project, change)).find(Boolean);
  return altersTestRun ? { ...side, altersTestRun } : side;
}

/** Like `splitChange`, but it also parses the file, to find tests inside source and to see what changes in a test file. */
export async function splitFile(project: Project, change: Change): Promise<SplitFile> {
  const split = splitChange(project, change);
  // Set-up that the patch leaves alone acts on other tests in the same way with and without the patch.
  if (split.side === "test" && split.holdsSharedSetUp && (await onlyAddsTests(change))) {
    return { ...change, split: { ...split, plain: true } };
  }
  const doctests = split.side === "source" ? await splitDoctests(change) : undefined;
  return { ...change, split: { ...split, ...doctests } };
}

/** Whether a change alters what set-up installs, so that the lockfile and the installed state must be made afresh. */
export function dependenciesChanged(project: Project, change: Change): boolean {
  // A new file counts as a manifest when it has the same name as one of the project's manifests.
  const isKnown = (path: string) =>
    change.before ? path === change.path : posix.basename(path) === posix.basename(change.path);
  if (!project.manifests.some(isKnown) || (!change.before && isInTestFolder(change.path))) return false;
  return changeRules[project.ecosystem]?.altersInstall?.(change) ?? true;
}

/** botfix cannot tell what a file does that only `testPaths` names, so it assumes that it can affect any test. */
const LISTED_TEST_FILE: PatchSide = { side: "test", plain: false };

/** A pattern that names a folder covers everything in that folder. */
function isInTestPaths({ testPaths }: Project, path: string): boolean {
  const patterns = testPaths.map((pattern) => pattern.replace(/^\.?\/|\/$/g, "")).filter(Boolean);
  const matches = (some: string[]) =>
    picomatch(
      some.flatMap((each) => [each, `${each}/**`]),
      { dot: true },
    )(path);
  const excluded = patterns.flatMap((pattern) => (/^!./.test(pattern) ? pattern.slice(1) : []));
  return matches(patterns.filter((pattern) => !pattern.startsWith("!"))) && !matches(excluded);
}

function conventionalSide(path: string): PatchSide {
  if (isTestSupport(path)) return { side: "test", plain: false };
  if (!isInTestFolder(path)) return { side: "source" };
  return { side: "test", plain: isNamedAsTest(path) && !looksLikeSupport(path) };
}

function alteredDriver({ test }: Project, { path, before, after }: Change): string | undefined {
  if (test?.drivers.includes(path)) return `The patch changes \`${path}\`, which the test command uses.`;
  if (!/makefile$/i.test(posix.basename(path))) return undefined;
  const recipe = (contents: Buffer | undefined, goal: string) =>
    makeRecipe(contents?.toString() ?? "", goal).join("\n");
  const goals = (test?.scripts ?? []).filter(({ file }) => file === path).map(({ name }) => name);
  // The `test` target counts even when botfix runs another command, because people still run `make test`.
  const changed = [...goals, ...(recipe(before, "test") ? ["test"] : [])].find(
    (goal) => recipe(before, goal) !== recipe(after, goal),
  );
  return changed && `The patch changes what the \`${changed}\` target of \`${path}\` runs.`;
}
