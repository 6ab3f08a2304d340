import { expect, onTestFinished, test } from "vitest";
import { call, startScriptedModel } from "../../src/demo/scripted-model.js";
import { demo } from "../support/demo.js";

test("the demo uses BOTFIX_MODEL, and shows the bot's comment when that makes no fix", async () => {
  const model = await startScriptedModel([
    call("finish", { outcome: "cannot_fix", title: "No", summary: "Too hard." }),
  ]);
  onTestFinished(model.close);
  const { ended, leftBehind } = demo([], model.env);
  expect(await ended).toEqual({
    code: 1,
    output: expect.stringMatching(/from BOTFIX_MODEL.*Too hard.*no pull request/),
  });
  expect(leftBehind()).toEqual([]);
});

test("a demo that is interrupted in the middle of a run leaves nothing", async () => {
  const { child, ended, prints, leftBehind } = demo([]);
  await prints(/read_file/);
  child.kill("SIGINT");
  expect([(await ended).code, leftBehind()]).toEqual([130, []]);
});
