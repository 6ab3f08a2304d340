import { ObservedRun } from "../../src/proof/observed-run.js";
import { NO_FACTS } from "../../src/proof/patch-facts.js";

export const editing = (...paths) => ({ ...NO_FACTS, paths: new Set(paths) });

/** A run from `{ name: status }`, with each test in a file of its own name. An object in place of a status is a failure. */
export function runOf(results, more = {}, paths = undefined) {
  const tests = Object.entries(results)
    .map(([name, result]) => {
      const fields = typeof result === "string" ? { status: result } : { status: "failed", ...result };
      return { id: name, name, file: name, ...fields };
    })
    .filter(({ file, status }) => status !== "absent" && (!paths || paths.includes(file)));
  const exitCode = tests.every(({ status }) => status === "passed" || status === "skipped") ? 0 : 1;
  const usual = { command: "make test", coarse: false, end: "finished", loadFailures: [], steps: [], log: "" };
  return new ObservedRun({ ...usual, runners: [], seconds: 1, tests, exitCode, ...more }, { paths });
}

export const exitingWith = (exitCode, more) => runOf({}, { coarse: true, exitCode, ...more });

/** The runs of one proof. Each kind is given as one run or as a list of them. */
export const runsOf = (runs) => ({
  reproduction: [],
  original: [],
  ...Object.fromEntries(Object.entries(runs).map(([kind, some]) => [kind, [some].flat()])),
});

export const kindsOf = ({ tests }) => Object.fromEntries(tests.map(({ finding }) => [finding.name, finding.kind]));
