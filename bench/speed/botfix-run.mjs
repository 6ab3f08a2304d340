import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startScriptedModel } from "../../dist/demo/scripted-model.js";
import { BOTFIX, runNode } from "./programs.mjs";
import { FIX, ISSUE } from "./project.mjs";

/** Returns a function that runs `botfix run` on one data folder, so that its first call is cold and the rest are warm. */
export async function botfixOn(scratch, repository, { script = FIX, settings } = {}) {
  const model = await startScriptedModel(script);
  scratch.defer(model.close);
  const cwd = scratch.folder("run");
  writeFileSync(join(cwd, "issue.md"), `${ISSUE.title}\n\n${ISSUE.body}\n`);
  const own = { BOTFIX_SANDBOX: "bubblewrap", BOTFIX_DATA_DIR: scratch.folder("data") };
  const env = { ...scratch.env, ...model.env, ...own, ...settings };
  const read = (name) => readFileSync(join(cwd, "out", name), "utf8");

  return async () => {
    const cost = await runNode([BOTFIX, "run", "--repo", repository, "--issue", "issue.md", "--out", "out"], {
      cwd,
      env,
    });
    assert.equal(JSON.parse(read("result.json")).verdict, "proven");
    const events = read("transcript.jsonl")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    assert.deepEqual(
      events.filter(({ isError }) => isError),
      [],
    );
    return { ...cost, events, requests: model.requests.splice(0) };
  };
}
