import { startEngine } from "../../../scripts/engine.mjs";
import { botfixOn } from "../botfix-run.mjs";
import { repositoryOf } from "../project.mjs";
import { compareWithBareRuns, PROJECT, SANDBOXES } from "../proof-cost.mjs";

export async function measure(scratch) {
  const { env, image, client, stop } = await startEngine("docker");
  scratch.defer(stop);
  const run = await botfixOn(scratch, repositoryOf(scratch, PROJECT), { settings: env });
  await run();

  const result = await compareWithBareRuns(scratch, run, async () => {
    for (let started = 0; started < SANDBOXES; started++)
      await client("run", "--rm", "--network", "none", image, "true");
  });
  return [
    { what: "warm run, Docker", ...result, reference: `with ${SANDBOXES} container starts: ${result.reference}` },
  ];
}
