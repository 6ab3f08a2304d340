import { progressOf, underNewRecipe } from "../agent/saved-state.js";
import { mostSpent } from "../agent/state.js";
import { ranAndFailed, type Trial } from "../set-up-agent/trial.js";
import { isPlanning } from "./agent-session.js";
import { type Base, setUpBase } from "./base.js";
import type { Checkout } from "./checkout.js";
import { isCleanUpdate } from "./clean-update.js";
import type { FixContext } from "./fix-context.js";
import type { AddReport } from "./outcome.js";
import type { PartialOutcome } from "./partial-outcome.js";
import { Paused, type PauseWhen, untilPaused } from "./pause.js";
import { preparedFrom } from "./prepare.js";
import { withKeptProposal } from "./proposals.js";
import { needsSetUpAgent, searchRecipe } from "./search-recipe.js";

type Unprepared = Omit<FixContext, "prepared">;
type Work = (context: FixContext) => Promise<PartialOutcome>;

/**
 * Sets base up and does the work on it. The base run overlaps the agent's first steps, so it may show only later that
 * the recipe is of no use. The agent then pauses while the set-up agent looks for a better one, and resumes under that.
 */
export async function onUsableBase(context: Unprepared, addReport: AddReport, work: Work): Promise<PartialOutcome> {
  const { task, checkout, resources, run } = context;
  const first = await setUpBase(await withKeptProposal(checkout, resources, context), resources, context);
  const planning = isPlanning(checkout, task);
  const on = (base: Base): FixContext => {
    const prepared = preparedFrom(base.projects, base.checkout, resources, context);
    if (!planning) prepared.startBaseRuns();
    return { ...context, checkout: base.checkout, prepared };
  };
  const failedSetUp = first.projects.some(({ failure }) => failure);
  let used = first;
  try {
    if ((planning && !failedSetUp) || !(await mayAskSetUpAgent(first, context))) return await work(on(first));

    let { checkpoint } = run;
    if (failedSetUp || first.projects.every(({ project }) => !project.test)) {
      if (!needsSetUpAgent(await first.trial(), checkout)) return await work(on(first));
    } else {
      const when = first.trial().then((trial) => whenToPause(trial, checkout));
      const ended = await untilPaused(when, on(first), work);
      if (!(ended instanceof Paused)) return ended;
      checkpoint = ended.checkpoint;
    }

    const spentBefore = mostSpent(progressOf(checkpoint?.agent).spent, checkpoint?.attempts?.at(-1)?.spent);
    let spent = (): unknown => spentBefore;
    const found = await searchRecipe(first, checkout, resources, context, {
      budget: run.budget,
      spentBefore,
      onStart(report) {
        // Its notes and its refused commands are not about the fix.
        addReport(() => ({ usage: report().usage, notes: [], refusedCommands: [] }));
        spent = () => report().spent;
      },
    });
    if (found && checkpoint) checkpoint = { ...checkpoint, agent: underNewRecipe(checkpoint.agent) };
    used = found ?? first;
    return await work({ ...on(used), run: { ...run, checkpoint }, spentBefore: spent() });
  } finally {
    used.passNotesOn();
  }
}

/** Tests that ran and all failed may be failing because of the bug, so then the fix is tried first. */
function whenToPause(trial: Trial, checkout: Checkout): PauseWhen {
  if (!needsSetUpAgent(trial, checkout)) return "never";
  const others = trial.filter(({ run }) => !(run && ranAndFailed(run)));
  return others.some(({ project }) => project.test) && needsSetUpAgent(others, checkout) ? "now" : "if-unverified";
}

async function mayAskSetUpAgent(base: Base, context: Unprepared): Promise<boolean> {
  const { checkout, resources } = context;
  // A proposal is shell commands of the model's choice, which is just what an allowlist of commands forbids.
  if (checkout.policy.commands || isCleanUpdate(context)) return false;
  if ((await resources.proposals.find(context, checkout.base.files)) !== "") return true;
  // That search may have followed an outage that is over now, and then there is nothing to say.
  const note = "The set-up agent found no recipe for these files in the last day, so it was not asked again.";
  base.trial().then(
    (trial) => needsSetUpAgent(trial, checkout) && context.note(note),
    () => {},
  );
  return false;
}
