import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openSource } from "../../../dist/local/source.js";
import { Redactor } from "../../../dist/log/redactor.js";
import { checkOut } from "../../../dist/pipeline/checkout.js";
import { prepare } from "../../../dist/pipeline/prepare.js";
import { withRunContext } from "../../../dist/pipeline/run-context.js";
import { runTests } from "../../../dist/proof/run-tests.js";
import { createPipelineResources } from "../../../dist/service/pipeline-resources.js";
import { createSandboxes } from "../../../dist/service/sandboxes.js";
import { median, time, times } from "../figures.mjs";
import { BOTFIX, runNode } from "../programs.mjs";

/**
 * Sets the project up, runs base, and returns the seconds of one build and one suite with the fix. A stranger's code
 * runs only in a sandbox, so that time is taken inside one, from the start of the build to the end of the tests.
 */
async function warmUpAndTime(folder, fix, env) {
  const sandboxes = await createSandboxes(env, { fallback: false });
  const resources = createPipelineResources(env, { sandboxes, redactor: new Redactor([]) });
  const { signal } = new AbortController();
  const { clone, repository, fetch } = await openSource(resources.mirrors, folder, env);
  const [headCommit, baseCommit] = [await clone.commitOf(fix), await clone.commitOf(`${fix}~1`)];
  await fetch(headCommit, signal);
  return withRunContext({ runId: randomUUID(), repository }, resources, { emit() {}, signal }, async (context) => {
    const checkout = await checkOut({ baseCommit, headCommit }, repository, resources.limits);
    const placement = { commit: baseCommit, tree: checkout.start.tree };
    let seconds = 0;
    for (const { project, ready } of (await prepare(checkout, resources, context)).projects) {
      if (!project.test || !ready) continue;
      await ready.prover.baseRun();
      const installed = await ready.dependencies.installFor(placement.tree);
      seconds += (await runTests(installed, placement, { timeoutSeconds: 3600, withChecks: false }, context)).seconds;
    }
    return seconds;
  });
}

/** Each project is given as `--project FOLDER@COMMIT`, where the commit is a bug fix with a test. */
export async function measure(scratch, { project: projects = [], data }) {
  const { PATH, HOME, NODE_EXTRA_CA_CERTS } = process.env;
  const own = { BOTFIX_SANDBOX: "bubblewrap", BOTFIX_DATA_DIR: data ?? scratch.folder("data") };
  const env = { PATH, HOME, ...(NODE_EXTRA_CA_CERTS && { NODE_EXTRA_CA_CERTS }), ...own };
  const measured = [];
  for (const project of projects) {
    const [, folder, fix] = /^(.+)@([^@]+)$/.exec(project) ?? assert.fail(`${project} is not FOLDER@COMMIT.`);
    const byHand = 1000 * (await warmUpAndTime(folder, fix, env));
    const prove = async (settings) => {
      const out = scratch.folder("out");
      const command = [BOTFIX, "prove", "--repo", folder, "--base", `${fix}~1`, "--head", fix, "--out", out];
      const { ms } = await runNode(command, { env: { ...env, ...settings } });
      const { verdict, times } = JSON.parse(readFileSync(join(out, "result.json"), "utf8"));
      console.error(project, verdict, time(ms), `against ${time(byHand)}`, JSON.stringify(times));
      return ms / byHand;
    };
    const without = await prove({ BOTFIX_MAX_STRENGTH_SECONDS: "0" });
    measured.push({ project, byHand, without, withStrength: await prove({}) });
  }
  const overall = (what, key, most) => {
    const ratio = median(measured.map((each) => each[key]));
    return {
      what: `median of ${measured.length}, ${what}`,
      figure: times(ratio),
      target: `≤ ${most}×`,
      met: ratio <= most,
    };
  };
  return [
    ...measured.map(({ project, byHand, without, withStrength }) => ({
      what: project,
      figure: `${times(without)}, and ${times(withStrength)} with strength runs`,
      reference: `one build and one suite: ${time(byHand)}`,
    })),
    ...(measured.length > 0
      ? [overall("without strength runs", "without", 1.5), overall("with them", "withStrength", 2)]
      : []),
  ];
}
