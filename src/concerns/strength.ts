import type { Concern, Strength } from "../domain/review.js";
import type { ChangedFile } from "./changed-files.js";
import { isProductCode, isProse } from "./file-kinds.js";
import { guardEditsIn } from "./guards.js";
import { type Hunk, hunksOf } from "./hunks.js";
import { type Mutant, mutantsOf } from "./mutants.js";
import { type RerunWith, type StrengthOptions, StrengthRuns } from "./strength-runs.js";

const MOST_MUTANTS = 5;
const MOST_SURVIVORS = 3;

/** Takes each source hunk back and then tries a few mutants, for as long as `seconds` allows. */
export async function measureStrength(
  files: ChangedFile[],
  seconds: number,
  rerun: RerunWith,
  options?: StrengthOptions,
) {
  const hunks: Hunk[] = [];
  for (const file of files.filter(isProductCode)) hunks.push(...(await hunksOf(file)));
  const strength: Strength = {
    hunks: { needed: 0, untested: 0, notTried: 0 },
    mutants: { caught: 0, survived: 0, notTried: 0 },
  };
  const concerns: Concern[] = [];
  const runs = new StrengthRuns(seconds, rerun, options);
  // Taking back the only source change gives the run without the fix, which the proof has seen fail.
  const isOnlyChange =
    hunks.length === 1 && files.filter(({ side, path }) => side === "source" && !isProse(path)).length === 1;

  const guarded: Hunk[] = [];
  const takenBack =
    isOnlyChange && seconds > 0
      ? hunks.map((hunk) => [hunk, "red"] as const)
      : runs.each(hunks, ({ without }) => without);
  for await (const [hunk, result] of takenBack) {
    strength.hunks[result === "red" ? "needed" : result === "green" ? "untested" : "notTried"]++;
    if (result === "green") concerns.push(untestedChange(hunk));
    else guarded.push(hunk);
  }
  const guards: Hunk[] = [];
  for (const hunk of guarded) guards.push(...(await guardEditsIn(hunk)));
  for await (const [guard, result] of runs.each(guards, ({ without }) => without)) {
    if (result !== "green") continue;
    strength.hunks.untested++;
    concerns.push(untestedChange(guard));
  }
  // A mutant in a hunk that no test needs would only repeat that concern.
  const isUnreported = ({ file, line }: Mutant) =>
    !concerns.some((each) => each.path === file.path && each.line === line);
  const mutants = spread(guarded.map(mutantsOf)).filter(isUnreported).slice(0, MOST_MUTANTS);
  for await (const [mutant, result] of runs.each(mutants, ({ text }) => text)) {
    strength.mutants[result === "red" ? "caught" : result === "green" ? "survived" : "notTried"]++;
    if (result === "green") concerns.push(survivingMutant(mutant));
    if (strength.mutants.survived === MOST_SURVIVORS) break;
  }
  return { strength, concerns };
}

/** Takes one from each list in turn, so that a long hunk does not use up all the mutants. */
function spread<T>(lists: T[][]): T[] {
  const longest = Math.max(0, ...lists.map(({ length }) => length));
  return Array.from({ length: longest }, (_, at) => lists.flatMap((list) => list.slice(at, at + 1))).flat();
}

function untestedChange({ file, line, edits }: Hunk): Concern {
  const what = edits.every(({ added }) => added.length === 0)
    ? "the lines removed here are put"
    : "this change is taken";
  const message = `The tests that show the fix still pass when ${what} back.`;
  return { kind: "untested-change", path: file.path, line, message };
}

function survivingMutant({ file, line, from, to }: Mutant): Concern {
  const message = `The tests that show the fix still pass with \`${to}\` in place of \`${from}\`.`;
  return { kind: "surviving-mutant", path: file.path, line, message };
}
