import { type Finding, findingsOf, type Observation, type ProjectResult, type Proof } from "../domain/proof.js";
import type { Totals } from "../domain/test-run.js";
import { plural } from "../domain/text.js";
import { checkRows } from "./checks.js";
import { count } from "./figures.js";
import { blocks, bullets, code, codeBlock, fitting, folded, row, sentence, table } from "./markdown.js";
import { leadingTest, testName } from "./opening.js";
import { OBSERVATIONS, suiteLabel, VERDICTS } from "./verdict.js";

const COLUMNS = ["Without the fix", "With the fix"];
const FIRST_ROWS = 8;
const MOST_PROJECTS = 30;

const observationCell = (observation: Observation) =>
  `${OBSERVATIONS[observation].icon} ${OBSERVATIONS[observation].name}`;

/** The tests that decide the verdict. Broken and changed tests come first, so that a long list cannot hide them. */
export function decidingTests(proof: Proof): Finding[] {
  return (["broken", "changed", "fixed", "unproven"] as const).flatMap((kind) => findingsOf(proof, kind));
}

function testRow(finding: Finding): string {
  const suffix = finding.kind === "changed" ? " (changed)" : "";
  return row([testName(finding) + suffix, observationCell(finding.without), observationCell(finding.with)]);
}

function testTable(proof: Proof, maxLength: number): string {
  const tests = decidingTests(proof).filter(({ kind }) => kind !== "unproven");
  if (tests.length === 0) return "";
  const { shown, more } = fitting(tests, maxLength, testRow);
  const tableOf = (rows: string[]) => table(["Test", ...COLUMNS], rows);
  if (shown.length <= FIRST_ROWS) return blocks(tableOf(shown), more);
  const rest = blocks(tableOf(shown.slice(FIRST_ROWS)), more);
  return blocks(tableOf(shown.slice(0, FIRST_ROWS)), folded(plural(tests.length - FIRST_ROWS, "more test"), rest));
}

function findingDetails(
  title: string,
  findings: Finding[],
  maxLength: number,
  render: (detail: string) => string,
): string {
  const detailed = findings.filter((finding) => finding.detail);
  if (detailed.length === 0) return "";
  const line = (finding: Finding) => `${code(finding.name, 200)}: ${render(finding.detail ?? "")}`;
  return blocks(`**${title}**`, bullets(detailed, maxLength, line));
}

export function totalsText(totals: Totals | null): string {
  if (!totals) return "not run";
  const skipped = totals.skipped > 0 ? `, ${count(totals.skipped)} skipped` : "";
  return `${count(totals.passed)} passed, ${count(totals.failed)} failed${skipped}`;
}

function projectRow({ name, changed, verdict, exitCodeOnly, totals }: ProjectResult): string {
  const label = `Tests of ${code(name, 120)}${changed ? " (changed)" : ""}`;
  if (exitCodeOnly) return row([label, "exit code only", VERDICTS[verdict].name.toLowerCase()]);
  return row([label, totalsText(totals.before), totalsText(totals.after)]);
}

function totalsTable(proof: Proof, maxLength: number): string {
  const { totals, coarse, projects } = proof;
  const checks = checkRows(proof);
  const { shown, more } = fitting(checks, maxLength, ({ label, before, after }) =>
    row([code(label, 70), observationCell(before), observationCell(after)]),
  );
  const whole = coarse ? [] : [row([suiteLabel(proof), totalsText(totals.before), totalsText(totals.after)])];
  const suite = projects?.slice(0, MOST_PROJECTS).map(projectRow) ?? whole;
  return suite.length + checks.length > 0
    ? blocks(table(["Run", "Before (base commit)", "After"], [...suite, ...shown]), more)
    : "";
}

function foldedTestList(findings: Finding[], noun: string, meaning: string, maxLength: number): string {
  if (findings.length === 0) return "";
  return folded(`${plural(findings.length, noun)} (${meaning})`, bullets(findings, maxLength, testName));
}

/** Under `passing` these explain the verdict, so they are shown. Beside a test that shows the fix, they are folded away. */
function unprovenTests(proof: Proof, maxLength: number): string {
  const tests = findingsOf(proof, "unproven");
  if (tests.length === 0) return "";
  const why = ({ detail, without }: Finding) =>
    detail
      ? sentence(detail, 300)
      : `It ${without === "absent" ? "does not run" : OBSERVATIONS[without].name} without the change.`;
  const list = bullets(tests, maxLength, (test) => `${testName(test)}: ${why(test)}`);
  if (proof.verdict === "passing") return blocks("**Tests that pass, but do not show a fix**", list);
  return folded(`${plural(tests.length, "more passing test")} (not evidence of the fix)`, list);
}

export function strengthLine({ strength }: Proof): string {
  if (!strength) return "";
  const { hunks, mutants } = strength;
  const [hunksTried, mutantsTried] = [hunks.needed + hunks.untested, mutants.caught + mutants.survived];
  const notTried = hunks.notTried + mutants.notTried;
  const why = "because time ran out or the altered code did not compile";
  if (hunksTried + mutantsTried === 0) {
    return notTried > 0 ? `How much of the change the tests need could not be measured, ${why}.` : "";
  }
  const tests = "The tests that show the fix";
  return [
    hunksTried > 0 && `${tests} need ${hunks.needed} of ${plural(hunksTried, "changed place")} in the source.`,
    mutantsTried > 0 &&
      `${hunksTried > 0 ? "They" : tests} caught ${mutants.caught} of ${plural(mutantsTried, "small deliberate mistake")} in the added lines.`,
    notTried > 0 && `${plural(notTried, "such check")} could not be made, ${why}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function proposal({ proposedConfig }: Proof, maxLength: number): string {
  if (!proposedConfig) return "";
  const lead =
    "**A model proposed how to run these tests**, because they did not run as botfix first set them up. " +
    "Check that it runs the tests that you expect, and add it to `.github/botfix.yml` to keep it:";
  return blocks(lead, codeBlock(proposedConfig, maxLength, "yaml"));
}

const ranTests = ({ coarse, totals }: Proof) => coarse || totals.before !== null || totals.after !== null;

function logs(proof: Proof, maxLength: number): string {
  const kept = proof.logs.filter((log) => log.text.trim()).slice(0, 6);
  const each = Math.floor(maxLength / kept.length) - 300;
  if (kept.length === 0 || each < 200) return "";
  const shown = kept.map((log) => blocks(sentence(log.title, 100), codeBlock(log.text, each)));
  return folded("Logs", blocks(...shown));
}

/** Renders everything that the worker's own test runs showed, in about `maxLength` characters. */
export function evidence(proof: Proof, maxLength: number): string {
  const share = (part: number) => Math.floor(maxLength * part);
  const origin = "botfix ran these itself, in a fresh sandbox that the model never touched";
  const tree = `tree ${code(proof.tree.slice(0, 12))}`;
  return blocks(
    testTable(proof, share(0.2)),
    findingDetails(
      "What else fails",
      findingsOf(proof, "broken").filter((test) => test !== leadingTest(proof)),
      share(0.08),
      code,
    ),
    findingDetails("What changed in the tests", findingsOf(proof, "changed"), share(0.08), (text) =>
      sentence(text, 300),
    ),
    ranTests(proof) && totalsTable(proof, share(0.05)),
    proof.command === null || !ranTests(proof)
      ? `No tests were run on ${tree}.`
      : blocks(`${origin} (${tree}):`, codeBlock(proof.command, share(0.06), "sh")),
    proposal(proof, share(0.35)),
    strengthLine(proof),
    unprovenTests(proof, share(0.06)),
    foldedTestList(
      findingsOf(proof, "alreadyFailing").filter(({ failureChanged }) => !failureChanged),
      "already failing test",
      "not caused by this change",
      share(0.06),
    ),
    foldedTestList(findingsOf(proof, "flaky"), "flaky test", "counted neither for nor against", share(0.06)),
    logs(proof, share(0.4)),
  );
}
