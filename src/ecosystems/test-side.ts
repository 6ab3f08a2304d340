import { posix } from "node:path";
import type { Project } from "../domain/project.js";
import { isInTestFolder, isNamedAsTest, isTestSupport, looksLikeSupport } from "./conventions.js";
import type { Change, Side } from "./ecosystem.js";
import { makeRecipe } from "./makefile.js";
import { ecosystems } from "./registry.js";

type Split = Side & {
  /** A sentence, when the change alters how tests are run. */
  altersTestRun?: string;
};

/** Which side of the proof a changed file is on. */
export function splitChange(project: Project, change: Change): Split {
  const own = ecosystems.filter(({ name }) => name === project.ecosystem || project.ecosystem === "other");
  const side = own.map((each) => each.sideOf(project, change)).find(Boolean) ?? conventionalSide(change.path);
  const altersTestRun =
    alteredDriver(project, change) ?? own.map((each) => each.altersTestRun(project, change)).find(Boolean);
  return altersTestRun ? { ...side, altersTestRun } : side;
}

/** Whether a change alters what set-up installs, so that the lockfile and the installed state must be made afresh. */
export function dependenciesChanged(project: Project, change: Change): boolean {
  // A manifest that is new has the name of one that we know.
  const isKnown = (path: string) =>
    change.before ? path === change.path : posix.basename(path) === posix.basename(change.path);
  if (!project.manifests.some(isKnown) || (!change.before && isInTestFolder(change.path))) return false;
  return ecosystems.find(({ name }) => name === project.ecosystem)?.altersInstall?.(change) ?? true;
}

function conventionalSide(path: string): Side {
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
  // People run `make test` even where we run something else.
  const changed = [...goals, ...(recipe(before, "test") ? ["test"] : [])].find(
    (goal) => recipe(before, goal) !== recipe(after, goal),
  );
  return changed && `The patch changes what the \`${changed}\` target of \`${path}\` runs.`;
}
