import { expect, test } from "vitest";
import { ADDS, BUGGY, DOUBLES, FIXED_LIB, finish, runFix, testFile, writes } from "../support/pipeline.js";

const WAITS = "await new Promise((done) => setTimeout(done, 6000));";
const SPINS = `const { Worker } = require("node:worker_threads");
const spin = () => new Worker("for (const end = Date.now() + 6000; Date.now() < end; );", { eval: true });
await Promise.all([spin(), spin(), spin()].map((worker) => require("node:events").once(worker, "exit")));`;

/** The patch changes a helper, so every first run covers the whole suite. The slow test prints when it ran. */
function prove(work, patch = {}) {
  const slow = `test("is slow", async () => { const from = Date.now(); ${work} console.log("ran", from, Date.now()); });`;
  const files = {
    ...BUGGY,
    "test/helpers/prepare.js": "",
    "test/lib.test.js": testFile(`require("./helpers/prepare.js");\n${DOUBLES}`),
    "test/slow.test.js": testFile(slow),
    "package.json": JSON.stringify({ name: "sample", scripts: { test: "node --test --test-concurrency=1 test/*.js" } }),
  };
  const fix = {
    "lib.js": FIXED_LIB,
    "test/add.test.js": testFile(ADDS),
    "test/helpers/prepare.js": "exports.a = 1;\n",
  };
  const settings = { BOTFIX_HEAVY_STEPS: "2", BOTFIX_MAX_STRENGTH_SECONDS: "0" };
  return runFix(files, [writes({ ...fix, ...patch }), finish(), finish(), finish()], { settings });
}

function sidesOverlap({ logs }) {
  const [fix, reproduction] = ["with-fix", "without-fix"].map((side) => {
    const [, from, to] = /ran (\d+) (\d+)/.exec(logs.find(({ role }) => role === side).text).map(Number);
    return { from, to };
  });
  return fix.from < reproduction.to && reproduction.from < fix.to;
}

test.each([
  ["go two at a time when it leaves the cores idle", WAITS, true],
  ["take turns when it keeps several threads busy", SPINS, false],
])("the runs of a slow suite %s", async (_, work, expected) => {
  const { outcome, events } = await prove(work);
  expect(outcome.proof.verdict).toBe("proven");
  expect(sidesOverlap(outcome.proof)).toBe(expected);
  expect(events.filter(({ run }) => run === "original-tests")).toHaveLength(1);
});

test("original tests that start beside the fix run still find a break that a helper hides", async () => {
  const { outcome } = await prove(WAITS, {
    "lib.js": FIXED_LIB.replace("a * 2", "a * 3"),
    "test/helpers/prepare.js": 'require("../../lib.js").double = (a) => a * 2;\n',
  });
  expect(outcome.proof.verdict).not.toBe("proven");
  expect(outcome.proof.findings.map(({ name }) => name)).toContain("doubles");
});
