import { RunError } from "../domain/errors.js";
import { ownersOf } from "../domain/project-files.js";
import { type Finding, findingsOf, type Proof } from "../domain/proof.js";
import type { Rerun } from "../domain/review.js";
import type { TestRun } from "../domain/test-run.js";
import { lifetimeFor, runTestsIn, scriptsOf } from "../proof/run-tests.js";
import { needsOneCore, QUICK_SECONDS } from "../proof/turns.js";
import type { RunContext } from "../provision/run-context.js";
import type { Checkout } from "./checkout.js";
import type { PreparedProject } from "./projects/prove-projects.js";

export interface DecidingContext extends RunContext {
  checkout: Checkout;
  projects: PreparedProject[];
}

type TestName = Pick<Finding, "name" | "file">;
const keyOf = ({ name, file }: TestName) => `${file}\0${name}`;

/** Runs the tests that made `proof` proven on another tree, with their whole files unless `byName` is set. */
export async function rerunDecidingTests(
  proof: Proof,
  tree: string,
  { timeoutSeconds, byName }: { timeoutSeconds: number; byName?: boolean },
  context: DecidingContext,
): Promise<Rerun> {
  const results: Rerun[] = [];
  for (const { ready, tests } of decidingTestsByProject(proof, context.projects)) {
    const files = [...new Set(tests.map(({ file }) => file))];
    const paths = files.every((file) => file !== undefined) ? files : undefined;
    try {
      const installed = await ready.dependencies.installFor(tree);
      // An altered tree is tested about once, so a snapshot of its build would cost more than it saves.
      const build = tree === proof.tree ? await ready.builds.for(installed, tree) : undefined;
      const testName = byName ? ready.prover.quickNameOf(proof.tree) : undefined;
      const scripts = scriptsOf(await ready.prover.baseRun());
      const request = { timeoutSeconds, paths, testName, scripts, withChecks: false };
      const run = await context.heavy("strength", async () => {
        const opened = await ready.sandboxes.open({ installed, build }, tree, lifetimeFor(request));
        ready.sandboxes.startSpare("strength", { installed });
        return runTestsIn(opened, request, context);
      });
      results.push(resultOf(run, tests, proof));
    } catch (error) {
      if (!(error instanceof RunError) || context.signal.aborted) throw error;
      results.push("unknown");
    }
    if (results.includes("red")) return "red";
  }
  return results.find((result) => result !== "green") ?? (results.length > 0 ? "green" : "unknown");
}

export const isQuickerByName = (proof: Proof, { projects }: DecidingContext) =>
  decidingTestsByProject(proof, projects).some(({ ready }) => ready.prover.quickNameOf(proof.tree) !== undefined);

/** About how long the projects of the deciding tests take to build. */
export const buildSecondsFor = (proof: Proof, { projects }: DecidingContext) =>
  decidingTestsByProject(proof, projects).reduce((sum, { ready }) => sum + ready.builds.longestSeconds, 0);

/** Says whether two runs of the deciding tests may go at once, by the rule that holds for the runs of a proof. */
export async function overlapRuleFor(proof: Proof, { projects }: DecidingContext) {
  const baseRuns = await Promise.all(
    decidingTestsByProject(proof, projects).map(({ ready }) => ready.prover.baseRun()),
  );
  return (seconds: number) => seconds < QUICK_SECONDS || baseRuns.every(needsOneCore);
}

function decidingTestsByProject(proof: Proof, prepared: PreparedProject[]) {
  const tested = prepared.filter(({ project }) => project.test).map(({ project }) => project);
  const isIn = ({ project }: PreparedProject, { file }: Finding) => {
    const owners = file === undefined ? [] : ownersOf(tested, file);
    return (owners.length > 0 ? owners : tested).includes(project);
  };
  return prepared.flatMap((each) => {
    const tests = findingsOf(proof, "fixed").filter((finding) => isIn(each, finding));
    return each.ready && tests.length > 0 ? [{ ready: each.ready, tests }] : [];
  });
}

/** The other tests in the deciding files count too, since they ran anyway and also guard the change. */
function resultOf(run: TestRun, deciding: TestName[], proof: Proof): Rerun {
  const builtBefore = (command: string) => proof.checks.find((check) => check.command === command)?.after !== false;
  const brokeTheBuild = run.steps.some(
    ({ role, passed, command }) => role === "build" && !passed && builtBefore(command),
  );
  if (brokeTheBuild) return "unknown";
  if (run.coarse) {
    if (run.end === "hung") return "hung";
    // A failing exit code may only mean that the code does not compile.
    return run.exitCode === 0 ? "green" : "unknown";
  }

  const excused = new Set([...findingsOf(proof, "alreadyFailing"), ...findingsOf(proof, "flaky")].map(keyOf));
  const counted = run.tests.filter((test) => !excused.has(keyOf(test)) && !test.missingImport);
  if (counted.some(({ status }) => status === "failed" || status === "crashed")) return "red";
  if (run.end === "hung") return "hung";
  const passed = new Set(run.tests.filter(({ status }) => status === "passed").map(keyOf));
  return deciding.every((test) => passed.has(keyOf(test))) ? "green" : "unknown";
}
