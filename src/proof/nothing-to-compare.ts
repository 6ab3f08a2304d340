import { oneLine } from "../domain/text.js";
import { OTHER_IMAGE, WRONG_TOOLCHAIN } from "../provision/set-up-failure.js";
import { causeAndRemedy } from "./connection-failure.js";
import { hasOnlyExitCodes } from "./exit-code-only.js";
import { mostSpecific, unreachableBy } from "./missing-service.js";
import { isFailure, type ObservedRun, type ProofRuns } from "./observed-run.js";

/** When nothing passed on base or with the patch, returns sentences that say why, the cause and the remedy first. */
export function whyNothingPassed(runs: ProofRuns, images: readonly string[]): string[] | undefined {
  const exitCodeOnly = hasOnlyExitCodes(runs);
  // Base's first run may be an old one. If a later one cannot run any test, what has changed since is not the patch.
  const isBroken = ({ paths, isComplete, run }: ObservedRun) =>
    !paths && !isComplete && run.tests.every(({ status }) => status !== "passed");
  const [base, fix] = [(exitCodeOnly ? undefined : runs.base.find(isBroken)) ?? runs.base[0], runs.fix[0]];
  const tests = [...base.run.tests, ...fix.run.tests];
  if (exitCodeOnly ? base.isGreen || fix.isGreen : tests.some(({ status }) => status === "passed")) return undefined;

  const failed = tests.filter(({ status }) => isFailure(status));
  const what = exitCodeOnly
    ? "The test command fails both on base and with the patch, and gives no results for single tests"
    : failed.length > 0
      ? "No test passed, on base or with the patch"
      : "The test command ran no test, on base or with the patch";
  const target = mostSpecific([...unreachableBy(base), ...unreachableBy(fix)]);
  if (target) return [causeAndRemedy(target, images), `${what}.`];
  if (base.run.end === "hung" && fix.run.end === "hung") {
    return [`${what}, because the time ran out, so raise \`limits.testSeconds\` in \`.github/botfix.yml\`.`];
  }
  const tooOld = base.run.log.split("\n").find((line) => WRONG_TOOLCHAIN.test(line.slice(0, 1000)));
  if (tooOld) {
    const line = oneLine(tooOld, 160).replace(/[.:]$/, "");
    return [`The project needs another version of its toolchain (${line}), so ${OTHER_IMAGE}.`, `${what}.`];
  }

  const build = base.run.steps.find((step) => step.role === "build" && !step.passed);
  const failures = [...failed, ...base.run.loadFailures, ...fix.run.loadFailures];
  const message = commonest(failures.flatMap((failure) => oneLine(failure.message ?? "", 160) || []));
  const cause = build ? `\`${oneLine(build.command, 100)}\` fails` : message?.replace(/\.$/, "");
  const remedy = "so give the `setup`, `env`, `services` or `test` that the tests need in `.github/botfix.yml`";
  return [`${what}${cause ? ` (${cause})` : ""}, ${remedy}.`];
}

/**
 * A suite that already stalls on base can stall anywhere, so an earlier stall with the patch is no evidence against it.
 * Nor is there any for it when the stall comes before the patch's own tests.
 */
export function whyBothStalled({ base: [base], fix: [fix], reproduction }: ProofRuns): string[] | undefined {
  if (base.run.end !== "hung" || fix.run.end !== "hung") return undefined;
  const withPatch = base.run.tests.filter(({ status }) => status === "passed").map((test) => fix.observe(test));
  const stallsEarlier = withPatch.some((seen) => seen === "absent" || seen === "hung");
  const missesOwnTests = reproduction[0]?.run.tests.some((test) => fix.observe(test) === "absent");
  if (!missesOwnTests && (!stallsEarlier || withPatch.includes("failed"))) return undefined;
  return [
    "The suite does not end in time, on base or with the patch, so mend the tests that stall or raise `limits.testSeconds` in `.github/botfix.yml`.",
    missesOwnTests ? "It stopped before the patch's own tests." : "The two runs stopped at different tests.",
  ];
}

function commonest(texts: string[]): string | undefined {
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}
