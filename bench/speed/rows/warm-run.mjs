import assert from "node:assert/strict";
import { watch } from "node:fs";
import { join } from "node:path";
import { botfixOn } from "../botfix-run.mjs";
import { repositoryOf } from "../project.mjs";
import { compareWithBareRuns, PROJECT, SANDBOXES } from "../proof-cost.mjs";

export async function measure(scratch) {
  const data = scratch.folder("data");
  const run = await botfixOn(scratch, repositoryOf(scratch, PROJECT), { settings: { BOTFIX_DATA_DIR: data } });
  await run();

  const sandboxes = new Set();
  const watcher = watch(join(data, "sandboxes/v1/bubblewrap/live"), (_, name) => sandboxes.add(name));
  await run().finally(() => watcher.close());
  assert.equal(sandboxes.size, SANDBOXES, "The reference no longer has the runs that the proof makes.");

  const result = await compareWithBareRuns(scratch, run);
  return [{ what: "warm run, bubblewrap", ...result, reference: `bare test runs: ${result.reference}` }];
}
