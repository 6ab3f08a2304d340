import { expect, test, vi } from "vitest";
import { turnOf } from "../../src/demo/scripted-model.js";
import { ADDS, BUGGY, DOUBLES, FIXED_LIB, finish, runFix, testFile, writes } from "../support/pipeline.js";

const REDIS = { services: { redis: { image: "redis", ports: ["6379:6379"] } } };
/** Each run needs its Redis, and prints the mark that its sandbox was given. */
const TELLS_MARK = `const { execSync } = require("node:child_process");
assert.equal(String(execSync("redis-cli incr runs")).trim(), "1");
console.log("mark", String(execSync("redis-cli get mark")).trim() || "none");`;
const tests = (...all) => ({ "test/lib.test.js": testFile([TELLS_MARK, ...all].join("\n")) });
const SCRIPT = [writes({ "lib.js": FIXED_LIB, ...tests(ADDS, DOUBLES) }), finish()];

const markIn = ({ logs }, role) => /mark (\w+)/.exec(logs.find((log) => log.role === role).text)?.[1];

/** The model holds its last answer until two spares have started, and `meddle` has been given each. */
async function proveAfter(meddle, config = {}) {
  const started = [];
  let hasEdited = false;
  let isBaseOver = false;
  const script = async (request) => {
    if (request.turn === 0) {
      await vi.waitFor(() => expect(isBaseOver).toBe(true), 120_000);
      hasEdited = true;
    } else {
      await vi.waitFor(() => expect(started).toHaveLength(2), 120_000);
      for (const spare of started) await meddle(spare);
    }
    return turnOf(SCRIPT, request);
  };
  const files = { ...BUGGY, ...tests(DOUBLES), ".github/botfix.yml": JSON.stringify({ ...REDIS, ...config }) };
  const { outcome } = await runFix(files, script, {
    run: { emit: ({ run }) => (isBaseOver ||= run === "base") },
    onSandbox: (sandbox) => hasEdited && started.push(sandbox),
  });
  return outcome.proof;
}

const mark = (sandbox) => sandbox.exec(["redis-cli", "set", "mark", "spare"]);

test("a proof's first two runs take the sandboxes and services that started while the model worked", async () => {
  const proof = await proveAfter(mark);
  expect([proof.verdict, markIn(proof, "with-fix"), markIn(proof, "without-fix")]).toEqual([
    "proven",
    "spare",
    "spare",
  ]);
});

test("with a build, they go to the fix's build and to the reproduction", async () => {
  const both = async (sandbox) => {
    await mark(sandbox);
    await sandbox.exec(["sh", "-c", "echo built in a spare > ~/place"]);
  };
  const proof = await proveAfter(both, { build: ["cat ~/place || true"] });
  expect([proof.verdict, markIn(proof, "without-fix")]).toEqual(["proven", "spare"]);
  expect(proof.logs.find(({ role }) => role === "with-fix").text).toContain("built in a spare");
});

test.each([
  ["ended", (sandbox) => sandbox.close()],
  [
    "lost its service",
    async (sandbox) => {
      await sandbox.exec(["redis-cli", "shutdown", "nosave"]);
      await vi.waitFor(() => expect(sandbox.serviceFailure).toBeDefined(), 120_000);
    },
  ],
])("a spare that %s while it waited is replaced", async (_, meddle) => {
  const proof = await proveAfter(meddle);
  expect([proof.verdict, markIn(proof, "with-fix")]).toEqual(["proven", "none"]);
});
