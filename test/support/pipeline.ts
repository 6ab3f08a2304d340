import { randomUUID } from "node:crypto";
import { call, startScriptedModel } from "../../src/demo/scripted-model.js";
import { Redactor } from "../../src/log/redactor.js";
import { fix } from "../../src/pipeline/fix.js";
import { createFixResources } from "../../src/service/pipeline-resources.js";
import { createSandboxes } from "../../src/service/sandboxes.js";
import { sandboxEnv } from "./sandbox.js";
import { scratchRepository } from "./scratch.js";

export const testFile = (body) => `const { test } = require("node:test");
const assert = require("node:assert");
const lib = require("../lib.js");
${body}
`;

export const FIXED_LIB = "exports.add = (a, b) => a + b;\nexports.double = (a) => a * 2;\n";
export const DOUBLES = 'test("doubles", () => assert.equal(lib.double(2), 4));';
export const ADDS = 'test("adds", () => assert.equal(lib.add(2, 3), 5));';

/** A package whose `add` subtracts, and whose one test does not notice. */
export const BUGGY = {
  "package.json": JSON.stringify({ name: "sample", version: "1.0.0", scripts: { test: "node --test" } }),
  "lib.js": FIXED_LIB.replace("a + b", "a - b"),
  "test/lib.test.js": testFile(DOUBLES),
};

export const GOOD_FIX = { "lib.js": FIXED_LIB, "test/add.test.js": testFile(ADDS) };

export const finish = (more = {}) =>
  call("finish", { outcome: "fixed", title: "Fix add", summary: "It subtracted.", ...more });

/** One turn that writes these files with the file tools. A null content deletes. */
export const writes = (files) =>
  Object.entries(files).flatMap(([path, content]) =>
    content === null
      ? [call("delete_file", { path })]
      : [call("read_file", { path }), call("write_file", { path, content })],
  );

export const shell = (command) => call("run_command", { command });

/** Runs the real pipeline under bubblewrap with a scripted model. `source` is a repository's folder, or its files. */
export async function runFix(
  source,
  script,
  { settings = {}, task = {}, run = {}, secrets = [], onSandbox = undefined } = {},
) {
  const folder = typeof source === "string" ? source : scratchRepository(source);
  const model = await startScriptedModel(script);
  try {
    const env = sandboxEnv({ ...model.env, ...settings });
    const sandboxes = await createSandboxes(env, { fallback: false });
    if (onSandbox) {
      const start = sandboxes.start.bind(sandboxes);
      sandboxes.start = async (...args) => {
        const sandbox = await start(...args);
        onSandbox(sandbox);
        return sandbox;
      };
    }
    const resources = await createFixResources(env, { sandboxes, redactor: new Redactor(secrets) });
    const repository = await resources.mirrors.open(folder);
    const baseCommit = await repository.fetch({ url: folder }, "refs/heads/main");
    const headCommit = (await repository.fetch({ url: folder }, "refs/heads/bot")) ?? baseCommit;
    const issue = { number: 1, title: "add subtracts", body: "add(2, 3) is -1.", comments: [], images: [] };
    const whole = { runId: randomUUID(), issue, baseCommit, headCommit, ...task };
    const events = [];
    const options = { emit: (event) => events.push(event), signal: new AbortController().signal, ...run };
    const outcome = await fix(whole, repository, resources, options);
    const named = (kind) => outcome.proof.findings.filter((found) => found.kind === kind).map(({ name }) => name);
    return { outcome, named, events, requests: model.requests, repository, resources, task: whole, options, folder };
  } finally {
    await model.close();
  }
}
