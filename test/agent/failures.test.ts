import { setTimeout as sleep } from "node:timers/promises";
import { beforeEach, expect, test, vi } from "vitest";
import { call } from "../../src/demo/scripted-model.js";
import { endpoint, finish, ISSUE, listen, read, runAgent } from "../support/agent.js";

vi.mock("node:timers/promises", () => ({ setTimeout: vi.fn(async () => {}) }));
beforeEach(() => sleep.mockClear());
const waits = () => sleep.mock.calls.map(([ms]) => ms);

/** Answers in this order, whatever it is sent. */
const inOrder =
  (...turns) =>
  () =>
    turns.length > 1 ? turns.shift() : turns[0];

test.each([
  ["in seconds", () => ({ headers: { "retry-after": "90" } })],
  ["as a date", () => ({ headers: { "retry-after": new Date(Date.now() + 91_000).toUTCString() } })],
  ["in milliseconds", () => ({ headers: { "retry-after-ms": "90000" } })],
])("a long wait that is asked for %s is kept, and the same request is sent again", async (_, asked) => {
  const { end, requests } = await runAgent(inOrder(read(), { status: 429, ...asked() }, finish()));
  expect(end.kind).toBe("finished");
  expect(waits()).toHaveLength(1);
  expect(waits()[0]).toBeGreaterThan(60_000);
  expect(requests[2].body).toBe(requests[1].body);
});

test("a wait that would pass the time limit stops the run at once", async () => {
  const { end } = await runAgent(inOrder(read(), { status: 429, headers: { "retry-after": "3600" } }));
  expect(end.reason).toContain("3600 s would pass the time limit");
  expect(waits()).toEqual([]);
});

test.each([503, 401])("work survives a provider that turns to answering %i", async (status) => {
  const { end, report } = await runAgent([call("write_file", { path: "new.js", content: "" }), { status }]);
  expect(end).toMatchObject({ kind: "stopped", fault: true, reason: expect.stringContaining(`answered ${status}`) });
  expect(report.newFiles).toEqual(["new.js"]);
  expect(waits()).toHaveLength(status === 503 ? 7 : 0);
});

test.each([
  [{ status: 404, message: "The model does not exist" }, "Check BOTFIX_MODEL and"],
  [{ status: 400, message: "API key not valid. Please pass a valid API key." }, "Check BOTFIX_MODEL_API_KEY"],
  [{ status: 429, message: "insufficient_quota" }, "Check the account"],
  [{ status: 400, message: "tools are not supported" }, "tools are not supported"],
])("what waiting cannot mend is not retried: %j", async (turn, remedy) => {
  await expect(runAgent([turn])).rejects.toMatchObject({ name: "RunError", message: expect.stringContaining(remedy) });
  expect(waits()).toEqual([]);
});

test("a server that keeps answering 500 is suspected of a small window", async () => {
  expect((await runAgent([read(), { status: 500 }])).end.reason).toContain("BOTFIX_MODEL_CONTEXT_TOKENS");
});

test("an endpoint that drops every connection is named by its setting, and not by its address", async () => {
  const url = await listen((request) => request.socket.destroy());
  const error = await runAgent([], { env: { BOTFIX_MODEL_BASE_URL: url } }).catch((error) => error);
  expect(error.message).toContain("cannot be reached (ECONNRESET). Check BOTFIX_MODEL_BASE_URL");
});

test("a redirect is not followed, since the key would go with it", async () => {
  const other = await endpoint(() => ({}));
  const { url } = await endpoint(() => new Response(null, { status: 307, headers: { location: other.url } }));
  await expect(runAgent([], { env: { BOTFIX_MODEL_BASE_URL: url } })).rejects.toThrow("BOTFIX_MODEL_BASE_URL");
  expect(other.seen).toEqual([]);
});

test("a status of 200 on an error or on nonsense is retried", async () => {
  const { name, arguments: args } = finish();
  const done = { choices: [{ message: { tool_calls: [{ function: { name, arguments: args } }] } }] };
  const { url } = await endpoint(inOrder({ error: { code: 502 } }, new Response("<html>"), { choices: [] }, done));
  expect((await runAgent([], { env: { BOTFIX_MODEL_BASE_URL: url } })).end.kind).toBe("finished");
  expect(waits()).toHaveLength(3);
});

test("a model that takes no images works from the text, and the outcome says so", async () => {
  const script = ({ body, turn }) => (body.includes("image_url") ? { status: 400 } : [read(), finish()][turn]);
  const issue = { ...ISSUE, images: [{ mediaType: "image/png", base64: "AAAA" }] };
  const { end, report, requests } = await runAgent(script, { brief: { issue } });
  expect([end.kind, requests.length]).toEqual(["finished", 3]);
  expect(report.notes).toEqual([expect.stringContaining("images")]);
});

test("reasoning whose signature no longer fits the conversation is left out", async () => {
  const answer = ({ name, arguments: input }) => ({
    type: "message",
    content: [
      { type: "thinking", thinking: "Hm.", signature: "sig" },
      { type: "tool_use", id: name, name, input },
    ],
    usage: { input_tokens: 1, output_tokens: 1 },
  });
  const error = { type: "invalid_request_error", message: "Invalid `signature` in `thinking` block" };
  const refusal = Response.json({ type: "error", error }, { status: 400 });
  const { url, seen } = await endpoint(inOrder(answer(read()), refusal, answer(finish())));
  const { end } = await runAgent([], {
    env: { BOTFIX_MODEL: "anthropic/claude-opus-4-5", BOTFIX_MODEL_BASE_URL: url },
  });
  expect(end.kind).toBe("finished");
  expect(seen.map(({ body }) => body.includes('"signature"'))).toEqual([false, true, false]);
});
