import { expect, test } from "vitest";
import { call } from "../../src/demo/scripted-model.js";
import { finish, runAgent } from "../support/agent.js";
import { startSandbox } from "../support/sandbox.js";

test("a tool call may take longer than the MCP SDK's usual minute", async () => {
  const slow = call("run_command", { command: "sleep 65; echo awake", timeout_seconds: 100 });
  const { results } = await runAgent([slow, finish()], { sandbox: await startSandbox() });
  expect(results()[0]).toMatchObject({ isError: false, result: expect.stringContaining("awake") });
});
