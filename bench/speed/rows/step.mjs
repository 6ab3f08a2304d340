import assert from "node:assert/strict";
import { call, turnOf } from "../../../dist/demo/scripted-model.js";
import { botfixOn } from "../botfix-run.mjs";
import { median, mediansOf, time } from "../figures.mjs";
import { piOn } from "../peers.mjs";
import { FIX, modulePath, modules, projectWith, range, repositoryOf } from "../project.mjs";

/** A step is timed at the model, from one request to the next, and reads one file of 40 lines. */
export async function measure(scratch) {
  const steps = scratch.size(50, 5);
  const files = { ...projectWith({ tests: 1, testFiles: 1 }), ...modules(steps, 40) };
  const repository = repositoryOf(scratch, files, { checkOut: true });
  const asked = [];
  function scriptWith(tool, ending) {
    const turns = [...range(steps).map((index) => call(tool, { path: modulePath(index) })), ...ending];
    return (request) => {
      asked[request.turn] = performance.now();
      return turnOf(turns, request);
    };
  }
  const stepOf = (run) => async () => {
    const { requests } = await run();
    assert.ok(requests[steps].last.includes(`value39 = ${steps - 1}`), "The last file was not read.");
    return median(range(steps).map((turn) => asked[turn + 1] - asked[turn]));
  };

  const botfix = await botfixOn(scratch, repository, { script: scriptWith("read_file", FIX) });
  const pi = await piOn(scratch, repository, scriptWith("read", [{ text: "Done." }]));
  const [ours, theirs] = await mediansOf(scratch.size(5, 1), stepOf(botfix), stepOf(pi));
  return [
    {
      what: "agent step",
      figure: time(ours),
      reference: `pi: ${time(theirs)}`,
      target: "no slower",
      met: ours <= theirs,
    },
  ];
}
