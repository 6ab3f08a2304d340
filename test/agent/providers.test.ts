import { LLMock } from "@copilotkit/aimock";
import { describe, expect, onTestFinished, test } from "vitest";
import { createModel } from "../../src/agent/model.js";
import { probeModel } from "../../src/agent/probe.js";
import { modelSettingsOf } from "../../src/config/settings/model.js";
import { call, startScriptedModel } from "../../src/demo/scripted-model.js";
import { endpoint, finish, ISSUE, runAgent } from "../support/agent.js";

const KEY = "dummy-model-key";
const PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk";
const FINISH = { name: "finish", arguments: JSON.stringify(finish().arguments) };
const READ = { name: "read_file", arguments: '{"path":"add.js"}' };

/** aimock behind a recorder, since its own journal holds requests only after translating them. */
async function aimock(...responses) {
  const mock = new LLMock({ port: 0, host: "127.0.0.1" });
  let next = 0;
  mock.on({ predicate: () => true }, () => responses[next++]);
  await mock.start();
  onTestFinished(() => mock.stop());
  return endpoint(async ({ path, body }) => {
    const reply = await fetch(mock.url + path, {
      method: "POST",
      body,
      headers: { "content-type": "application/json" },
    });
    return Response.json(await reply.json(), { status: reply.status });
  });
}

/** Cache markers move forward with each request, and are no part of what providers compare. */
const unmarked = (value) =>
  JSON.parse(
    JSON.stringify(value, (key, item) => {
      if (key === "cache_control") return undefined;
      return Array.isArray(item) ? item.filter((part) => !part.cachePoint) : item;
    }),
  );

const PROVIDERS = [
  { name: "anthropic/claude-sonnet-4-5", path: "/v1/messages", list: "messages", marker: "cache_control" },
  { name: "openai/gpt-5", path: "/v1/responses", list: "input" },
  { name: "google/gemini-2.5-pro", path: "/v1beta/models/gemini-2.5-pro:generateContent", list: "contents" },
  {
    name: "bedrock/us.anthropic.claude-sonnet-4-5-20250929-v1:0",
    path: "/converse",
    list: "messages",
    marker: "cachePoint",
  },
  { name: "openai-compatible/deepseek-reasoner", path: "/v1/chat/completions", list: "messages", base: "/v1" },
];

describe.each(PROVIDERS)("$name", ({ name, path, list, marker, base = "" }) => {
  const envFor = ({ url }) => ({ BOTFIX_MODEL: name, BOTFIX_MODEL_BASE_URL: url + base, BOTFIX_MODEL_API_KEY: KEY });

  test("works through tools over its own wire format, and each request extends the last", async () => {
    const mock = await aimock(
      { toolCalls: [READ, { name: "list_files", arguments: "{}" }], reasoning: "The sign looks wrong." },
      { content: "Thinking aloud." },
      { toolCalls: [FINISH] },
    );
    const issue = { ...ISSUE, images: [{ mediaType: "image/png", base64: PIXEL }] };
    const { end, report } = await runAgent([], { env: envFor(mock), brief: { issue } });

    expect(end).toMatchObject({ kind: "finished", title: "Add" });
    expect(report.usage.usd === null).toBe(name.startsWith("openai-compatible"));
    expect(mock.seen[0].path).toContain(path);
    expect(JSON.stringify(mock.seen[0].headers)).toContain(KEY);
    expect(mock.seen[0].body).toContain(PIXEL);
    expect(mock.seen[1].body).toContain("a - b");
    for (const [at, { json }] of mock.seen.slice(1).entries()) {
      const [before, after] = [unmarked(mock.seen[at].json), unmarked(json)];
      const prefix = { ...after, [list]: after[list].slice(0, before[list].length) };
      expect(JSON.stringify(prefix)).toBe(JSON.stringify(before));
    }
    const { body, json } = mock.seen[2];
    expect(body.match(/cache_control|cachePoint/g) ?? []).toEqual(marker ? [marker, marker, marker] : []);
    if (marker) expect(JSON.stringify(json[list].at(-1))).toContain(marker);
  });

  test("a wrong key fails at once and names the setting", async () => {
    const mock = await aimock({ error: { message: "Invalid key", type: "authentication_error" }, status: 401 });
    const failure = { name: "RunError", message: expect.stringContaining("Check BOTFIX_MODEL_API_KEY") };
    await expect(runAgent([], { env: envFor(mock) })).rejects.toMatchObject(failure);
    expect(mock.seen).toHaveLength(1);
  });
});

describe("reasoning is replayed unchanged, also after a checkpoint", () => {
  const details = [{ type: "reasoning.encrypted", data: "sealed" }];
  const signed = { id: "c", type: "function", function: READ, extra_content: { google: { thought_signature: "sig" } } };
  const toolUse = { toolUseId: "c", name: "read_file", input: { path: "add.js" } };
  const blocks = {
    anthropic: [
      { type: "thinking", thinking: " Sign? ", signature: "sig" },
      { type: "redacted_thinking", data: "sealed" },
      { type: "tool_use", id: "c", name: "read_file", input: toolUse.input },
    ],
    openai: [
      {
        type: "reasoning",
        id: "rs_1",
        encrypted_content: "sealed",
        summary: [{ type: "summary_text", text: "Sign?" }],
      },
      { type: "function_call", id: "fc_1", call_id: "c", ...READ },
    ],
    google: [{ functionCall: { name: "read_file", args: toolUse.input }, thoughtSignature: "sig" }],
    bedrock: [{ reasoningContent: { reasoningText: { text: " Sign? ", signature: "sig" } } }, { toolUse }],
    compatible: { reasoning: "Sign?", reasoning_details: details, tool_calls: [signed] },
  };
  const usage = { input_tokens: 9, output_tokens: 9, inputTokens: 9, outputTokens: 9, totalTokens: 18 };

  test.each([
    [
      "anthropic/claude-opus-4-5",
      { type: "message", content: blocks.anthropic, usage },
      (sent) => sent.messages[1].content,
      blocks.anthropic,
    ],
    [
      "openai/gpt-5",
      { output: blocks.openai, usage },
      (sent) => sent.input[2],
      { encrypted_content: "sealed", summary: blocks.openai[0].summary },
    ],
    [
      "google/gemini-3-pro",
      { candidates: [{ content: { parts: blocks.google } }] },
      (sent) => sent.contents[1].parts,
      blocks.google,
    ],
    [
      "bedrock/anthropic.claude-opus-4-5",
      { output: { message: { role: "assistant", content: blocks.bedrock } }, stopReason: "tool_use", usage },
      (sent) => sent.messages[1].content,
      blocks.bedrock,
    ],
    [
      "openai-compatible/any",
      { choices: [{ message: blocks.compatible }] },
      (sent) => sent.messages[2],
      blocks.compatible,
    ],
  ])("for %s", async (name, answer, replayed, expected) => {
    const { url, seen } = await endpoint(() => answer);
    const env = { BOTFIX_MODEL: name, BOTFIX_MODEL_BASE_URL: url };
    const saves = [];
    await runAgent([], {
      env,
      limits: { steps: 1 },
      afterStep: async (state) => void saves.push(JSON.stringify(state)),
    });
    await runAgent([], { env, limits: { steps: 2 }, saved: JSON.parse(saves[0]) });
    expect(replayed(seen[1].json)).toMatchObject(expected);
    expect(seen[1].body).not.toContain("reasoning_content");
  });
});

describe("a compatible server", () => {
  const called = (fields) => ({ tool_calls: [{ id: "1", type: "function", function: READ, ...fields }] });

  test.each([
    ["says stop although it made a call", called({}), { finish_reason: "stop" }],
    ["gives no id and no type", called({ id: undefined, type: undefined })],
    ["gives a number for an id", called({ id: 1 })],
    ["gives every call the same id", { tool_calls: [...called({}).tool_calls, ...called({}).tool_calls] }],
    ["sends arguments as an object", called({ function: { name: "read_file", arguments: { path: "add.js" } } })],
    ["encodes arguments twice", called({ function: { ...READ, arguments: JSON.stringify(READ.arguments) } })],
    ["leaves arguments out", called({ function: { name: "list_files" } })],
    ["uses the older function_call", { function_call: READ }],
  ])("works when it %s, and reports no usage", async (_, message, choice = {}) => {
    const { url, seen } = await endpoint((_, turn) => ({
      choices: [{ message: turn === 0 ? message : called({ function: FINISH }), ...choice }],
    }));
    const { end, results, report } = await runAgent([], { env: { BOTFIX_MODEL_BASE_URL: url } });
    expect(end.kind).toBe("finished");
    expect(results().filter(({ isError }) => isError)).toEqual([]);
    const [, , assistant, ...answers] = seen[1].json.messages;
    expect([...new Set(assistant.tool_calls.map(({ id }) => id))]).toEqual(answers.map((one) => one.tool_call_id));
    expect(report.usage.inputTokens).toBeGreaterThan(2000);
  });

  test("is sent no key that was meant for OpenAI, and gets the operator's options", async () => {
    const { url, seen } = await endpoint(() => ({ choices: [{ message: called({ function: FINISH }) }] }));
    await runAgent([], {
      env: { BOTFIX_MODEL_BASE_URL: url, OPENAI_API_KEY: KEY, BOTFIX_MODEL_OPTIONS: '{"top_k":20}' },
    });
    expect(seen[0].headers.authorization).toBeUndefined();
    expect(seen[0].json.top_k).toBe(20);
  });

  test("for a Mistral model never gets a user message straight after a result", async () => {
    const env = { BOTFIX_MODEL: "openai-compatible/devstral" };
    const { requests } = await runAgent([call("list_files"), finish()], { env, limits: { steps: 2 } });
    expect(requests[1].messages.map(({ role }) => role).join(" ")).toBe("system user assistant tool assistant user");
  });
});

test("Bedrock requests are signed when there are access keys and no API key", async () => {
  const mock = await aimock({ toolCalls: [FINISH] });
  const aws = { AWS_ACCESS_KEY_ID: "dummy-id", AWS_SECRET_ACCESS_KEY: "dummy-secret", AWS_REGION: "eu-west-1" };
  await runAgent([], {
    env: { BOTFIX_MODEL: "bedrock/amazon.nova-pro-v1:0", BOTFIX_MODEL_BASE_URL: mock.url, ...aws },
  });
  expect(mock.seen[0].headers.authorization).toMatch(/^AWS4-HMAC-SHA256 Credential=dummy-id\/\d+\/eu-west-1\/bedrock/);
});

test("prices come from the list or the operator, and a cached token costs less", async () => {
  const modelOf = (env) => createModel(modelSettingsOf({ BOTFIX_MODEL_API_KEY: KEY, ...env }));
  const tokens = { input: 100_000, cacheRead: 50_000, cacheWrite: 0, output: 10_000 };
  const listed = await modelOf({ BOTFIX_MODEL: "anthropic/claude-sonnet-4-5" });
  expect(listed.price(tokens)).toBeCloseTo(0.15 + 0.015 + 0.15);
  expect((await modelOf({ BOTFIX_MODEL: "openai/no-such-model" })).price(tokens)).toBeNull();
  expect((await modelOf({ BOTFIX_MODEL: "openai/gpt-5", BOTFIX_MODEL_PRICE: "2, 10, 1" })).price(tokens)).toBeCloseTo(
    0.25,
  );
});

test("the probe passes a model that calls a tool, and names the remedy for one that does not", async () => {
  const probe = async (turn) => {
    const scripted = await startScriptedModel([turn]);
    onTestFinished(() => scripted.close());
    await probeModel(await createModel(modelSettingsOf(scripted.env)), new AbortController().signal);
  };
  await expect(probe(call("ping", { word: "ready" }))).resolves.toBeUndefined();
  await expect(probe({ text: "ready" })).rejects.toThrow("supports tool calls");
  await expect(probe({ status: 404 })).rejects.toThrow("Check BOTFIX_MODEL ");
});
