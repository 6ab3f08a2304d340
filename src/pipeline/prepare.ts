import type { BaseRun } from "../agent/context/base-runs.js";
import type { RunEvent } from "../domain/event.js";
import type { RepoFiles } from "../domain/files.js";
import { projectName } from "../domain/project-files.js";
import type { Proof } from "../domain/proof.js";
import type { ProjectRecipe, Recipe } from "../domain/recipe.js";
import type { RunContext } from "../provision/run-context.js";
import { readRecipe } from "../recipe/read-recipe.js";
import { rereadProject } from "../recipe/reread-project.js";
import type { Checkout } from "./checkout.js";
import { proveDespiteMissingContent } from "./missing-content.js";
import { setUpBestRecipe } from "./projects/choose-recipe.js";
import { type PreparedProject, proveProjects } from "./projects/prove-projects.js";
import { type ReadyProject, setUpProject } from "./projects/set-up-project.js";
import { withKeptProposal } from "./proposals.js";
import type { PipelineResources } from "./resources.js";
import { review } from "./review.js";

/** Base with the dependencies of each project installed. */
export interface Prepared {
  projects: PreparedProject[];
  /** The project in whose sandbox the agent works. */
  main: PreparedProject & { ready: ReadyProject };
  /** Starts the base runs in the background, so that they overlap the agent's first steps. */
  startBaseRuns(): void;
  /** The base runs that were started, each with its results once it has ended. */
  baseRuns(): BaseRun[];
  /** Says that a proof is likely to follow, so that its first sandboxes start while the model works. */
  expectProof(): void;
  /**
   * Where `proposed` changes the dependencies of `from`, the proved tree gains refreshed lockfiles. Give the same tree
   * twice to prove exactly that tree.
   */
  prove(from: string, proposed: string): Promise<Proof>;
}

/**
 * Sets up every project of the recipe, with no model: a proposal of the set-up agent counts only if an earlier run kept
 * it. It is a `RunError` when no project can be set up.
 */
export async function prepare(own: Checkout, resources: PipelineResources, context: RunContext): Promise<Prepared> {
  const checkout = await withKeptProposal(own, resources, context);
  return preparedFrom(await prepareProjects(checkout, resources, context), checkout, resources, context);
}

/** A project whose set-up fails is returned with its error. */
export async function prepareProjects(checkout: Checkout, resources: PipelineResources, context: RunContext) {
  context.emit({ type: "phase", phase: "set-up" });
  const recipe = await readRecipe(checkout.base.files, checkout.config);
  const projects: PreparedProject[] = [];
  for (const index of recipe.projects.keys()) {
    projects.push(await prepareProject(recipe, index, checkout, resources, context));
  }
  return projects;
}

export function preparedFrom(
  projects: PreparedProject[],
  checkout: Checkout,
  { spareRoom }: PipelineResources,
  context: RunContext,
): Prepared {
  const ready = projects.flatMap((each) => (each.ready ? [each] : []));
  const main = ready.find(({ project }) => project.test) ?? ready[0];
  if (!main) throw projects[0]?.failure;
  const baseRuns = new Map<string, BaseRun>();
  context.defer(async () => spareRoom.leave(main));
  return {
    projects,
    main,
    startBaseRuns() {
      const tested = ready.filter(({ project }) => project.test);
      const shown = (name: string) => (projects.length > 1 ? name : "");
      for (const { name } of tested) baseRuns.set(name, { project: shown(name) });
      // One after another, because suites that compete for the cores time out.
      void (async () => {
        for (const {
          name,
          ready: { prover },
        } of tested) {
          // The proof meets any failure again, and reports it.
          const run = await prover.baseRun().catch(() => undefined);
          if (run) baseRuns.set(name, { project: shown(name), run });
          else baseRuns.delete(name);
        }
      })();
    },
    baseRuns: () => [...baseRuns.values()],
    expectProof() {
      // The proof meets any failure again, and reports it.
      if (main.project.test && spareRoom.enter(main)) main.ready.prover.startSpares().catch(() => {});
    },
    async prove(from, proposed) {
      spareRoom.leave(main);
      context.emit({ type: "phase", phase: "prove" });
      const proof = await proveDespiteMissingContent(checkout.base.files, proposed, context, () =>
        projects.length === 1
          ? main.ready.prover.prove(from, proposed)
          : proveProjects(projects, { base: checkout.base.tree, from, proposed }, context),
      );
      const reviewed = await review(proof, { ...context, checkout, projects });
      await Promise.all(ready.map((each) => each.ready.sandboxes.closeSpares()));
      context.emit({ type: "verdict", verdict: proof.verdict });
      return checkout.proposal ? { ...reviewed, proposedConfig: checkout.proposal } : reviewed;
    },
  };
}

async function prepareProject(
  recipe: Recipe,
  index: number,
  checkout: Checkout,
  resources: PipelineResources,
  context: RunContext,
): Promise<PreparedProject> {
  const recipes = recipesFor(recipe, index);
  const name = projectName(recipes[0].project, recipe.projects);
  const emit = (event: RunEvent) => {
    // `prove` announces the phase and the verdict once, for all projects together.
    if (event.type === "phase" || event.type === "verdict") return;
    context.emit(event.type === "tests" && recipe.projects.length > 1 ? { ...event, project: name } : event);
  };
  const setUp = (choice: number, own: RunContext) => {
    const { project } = recipes[choice] ?? recipes[0];
    const readAgain = (files: RepoFiles) => rereadProject(project, files, checkout.base.files, checkout.config);
    return setUpProject(project, readAgain, checkout, resources, own);
  };
  return { name, ...(await setUpBestRecipe(recipes, setUp, { ...context, emit })) };
}

/** One project's recipe, followed by its fallbacks. */
function recipesFor({ projects, origins, fallbacks }: Recipe, index: number): [ProjectRecipe, ...ProjectRecipe[]] {
  const origin = origins[index] ?? { sources: {}, jobs: [], skipped: [] };
  return [{ project: projects[index] ?? projects[0], origin }, ...(fallbacks[index] ?? [])];
}
