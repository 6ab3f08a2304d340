import type { PatchOutcome } from "../../domain/outcome.js";
import { GitError } from "../../git/command.js";
import { splitPatch } from "../../proof/split.js";
import { rerunDecidingTests } from "../deciding-tests.js";
import type { FixContext } from "../fix-context.js";

/** How many of the other attempts' reproductions the fix of `candidate` passes, and how many there are. */
export async function agreementOf(candidate: PatchOutcome, all: PatchOutcome[], context: FixContext) {
  const { checkout, prepared } = context;
  const rivals = all.filter((other) => other !== candidate && other.proof.verdict === "proven");
  const deciding = { ...context, projects: prepared.projects };
  let passed = 0;
  for (const rival of rivals) {
    const tree = await withTestsOf(rival, candidate, context);
    const timeoutSeconds = checkout.policy.limits.testSeconds;
    const result = tree && (await rerunDecidingTests(rival.proof, tree, { timeoutSeconds }, deciding));
    if (result === "green") passed++;
  }
  return { passed, of: rivals.length };
}

/** The source of `fix` with the tests of `tests`. It is undefined when the two edit the same lines of one file. */
async function withTestsOf(tests: PatchOutcome, fix: PatchOutcome, context: FixContext) {
  const { repository, checkout } = context;
  const source = (await sidesOf(fix, context)).source;
  const patch = await repository.diff(checkout.base.tree, (await sidesOf(tests, context)).tests);
  return repository.applyPatch(source, patch, { threeWay: true }).catch((error) => {
    if (!(error instanceof GitError)) throw error;
    return undefined;
  });
}

/** Two trees: base with only the source side of the patch, and base with only its test side. */
async function sidesOf(outcome: PatchOutcome, { repository, checkout, prepared }: FixContext) {
  const { base, start } = checkout;
  // After a crash, this worker's mirror may never have held the attempt's tree.
  const whole = await repository.applyPatch(start.commit, Buffer.from(outcome.patchBase64, "base64"));
  let source = whole;
  for (const { project } of prepared.projects) {
    source = (await splitPatch(repository, project, base.tree, source)).originalTree ?? source;
  }
  const tests = await repository
    .applyPatch(base.tree, await repository.diff(source, whole), { threeWay: true })
    .catch((error) => {
      if (!(error instanceof GitError)) throw error;
      return base.tree;
    });
  return { source, tests };
}
