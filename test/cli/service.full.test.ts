import { expect, onTestFinished, test, vi } from "vitest";
import { answer, FILES, issueFor } from "../../bench/chaos/workload.mjs";
import { startScriptedModel } from "../../src/demo/scripted-model.js";
import { startStandIn } from "../support/github.js";
import { botfix, serviceEnvironment } from "./service-rig.js";

const patiently = (check) => vi.waitFor(check, { timeout: 240_000, interval: 100 });

test("a label added while serve was down, then a SIGTERM and a SIGKILL, cost one model call each", async () => {
  const github = await startStandIn();
  const repository = await github.createRepository({ files: FILES });
  const issue = repository.openIssue(issueFor(1));
  issue.label("bot-fix");

  const turns = [];
  const model = await startScriptedModel(async (request) => {
    // Steps 2 and 3 hang when they are first asked for, so each signal comes in the middle of a model call.
    const hangs = request.turn >= 2 && !turns.includes(request.turn);
    turns.push(request.turn);
    return hangs ? await new Promise(() => {}) : (await answer(request, 0)).turn;
  });
  onTestFinished(model.close);
  const env = serviceEnvironment({ ...github.env, ...model.env });

  for (const [turn, signal, exitCode] of [
    [2, "SIGTERM", 0],
    [3, "SIGKILL", undefined],
  ]) {
    const { child } = botfix(["serve"], env);
    await patiently(() => expect(turns).toContain(turn));
    child.kill(signal);
    expect((await child).exitCode).toBe(exitCode);
  }
  const { logged } = botfix(["serve"], env);
  await patiently(() => expect(repository.pulls).toHaveLength(1));
  expect(await logged("Run ended")).toMatchObject({ outcome: "patch", runId: expect.stringMatching(/^run-/) });
  expect(turns).toEqual([0, 1, 2, 2, 3, 3]);
  expect(issue.comments).toHaveLength(1);
  expect(await repository.read("test/case.test.js", repository.pulls[0].head)).toContain("case 1");
});
