import { type Finding, Verdict } from "../domain/proof.js";
import { asOneTest, isCoarse } from "./coarse.js";
import { type Judged, judgeTests, type TestSide } from "./findings.js";
import type { Samples } from "./sample.js";
import { judgeRuns, type Reason } from "./whole-run.js";

export interface Judgement {
  verdict: Verdict;
  tests: Judged[];
  reasons: Reason[];
}

const ARGUES_FOR: Partial<Record<Finding["kind"], Verdict>> = {
  broken: "failing",
  changed: "tests-changed",
  fixed: "proven",
};

/** The verdict that these runs support. It runs nothing. */
export function judge(samples: Samples, side: TestSide): Judgement {
  const coarse = isCoarse(samples);
  const said = (verdict: Verdict) => (text: string) => ({ verdict, text, restsOn: [] });
  const cause = nothingToCompare(samples);
  if (cause) return { verdict: "unverified", tests: [], reasons: [said("unverified")(cause)] };

  const compared = coarse ? asOneTest(samples) : samples;
  const tests = judgeTests(compared, side);
  // An exit code cannot show that a test is gone, but the patch can.
  const removals = coarse ? side.removed.map((path) => `The patch removes ${path}.`) : [];
  const reasons = [...judgeRuns(compared), ...[...side.runnerChanges, ...removals].map(said("tests-changed"))];
  if (coarse && tests.some(({ finding }) => finding.kind === "flaky")) {
    reasons.push(said("unverified")("The test command gives only an exit code, which varies without the patch."));
  }

  const argued = new Set([...tests.map(({ finding }) => ARGUES_FOR[finding.kind]), ...reasons.map((r) => r.verdict)]);
  return { verdict: Verdict.options.find((verdict) => argued.has(verdict)) ?? "passing", tests, reasons };
}

function nothingToCompare(samples: Samples): string | undefined {
  const [[base], [fix]] = [samples.base, samples.fix];
  if (isCoarse(samples)) {
    if (base.isGreen || fix.isGreen) return undefined;
    return "The test command fails both on base and with the patch, and gives no results for single tests.";
  }
  if ([base, fix].some(({ run }) => run.tests.some(({ status }) => status !== "skipped"))) return undefined;
  const [failure] = fix.run.loadFailures;
  return `The test command ran no test, on base or with the patch.${failure ? ` ${failure.message}` : ""}`;
}
