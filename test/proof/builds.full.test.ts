import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ADDS, BUGGY, DOUBLES, FIXED_LIB, finish, runFix, testFile, writes } from "../support/pipeline.js";
import { scratchFolder, scratchRepository } from "../support/scratch.js";

/** The tests load what the build made. Each build leaves a new stamp, which the tests print. */
const STAMP = "cat /proc/sys/kernel/random/uuid > out/stamp";
const COPY = `mkdir -p out && cp lib.js out/lib.js && ${STAMP}`;
const onBuilt = (body) =>
  `${testFile(body).replace("../lib.js", "/workspace/out/lib.js")}console.log("stamp", require("fs").readFileSync("/workspace/out/stamp", "utf8"));\n`;
const repositoryWith = (config, files = {}) =>
  scratchRepository({
    ...BUGGY,
    ".gitignore": "out\n",
    "test/lib.test.js": onBuilt(DOUBLES),
    ".github/botfix.yml": JSON.stringify({ limits: { strengthSeconds: 0 }, ...config }),
    ...files,
  });
const APPENDED = { "lib.js": FIXED_LIB, "test/lib.test.js": onBuilt(`${DOUBLES}\n${ADDS}`) };
const NEW_FILE = { "lib.js": FIXED_LIB, "test/add.test.js": onBuilt(ADDS) };

async function prove(folder, patch, settings = {}) {
  const { outcome, events } = await runFix(folder, [writes(patch), finish()], { settings });
  const stampOf = (role) => /stamp ([\da-f-]{36})/.exec(outcome.proof.logs.find((log) => log.role === role).text)?.[1];
  const runs = events.filter(({ type }) => type === "tests").map(({ run }) => run);
  return { outcome, runs, verdict: outcome.proof.verdict, without: stampOf("without-fix"), with: stampOf("with-fix") };
}

describe("a build that ignores the tests", () => {
  test("is made once for base, serves every later reproduction, and never holds a patch", async () => {
    const [folder, data] = [repositoryWith({ build: [COPY] }), scratchFolder()];
    const first = await prove(folder, APPENDED, { BOTFIX_DATA_DIR: data });
    const second = await prove(folder, NEW_FILE, { BOTFIX_DATA_DIR: data });
    expect([first.verdict, second.verdict]).toEqual(["proven", "proven"]);
    expect(second.without).toBe(first.without);
    expect(new Set([first.without, first.with, second.with]).size).toBe(3);
    expect(first.runs).toEqual(["base", "reproduction", "fix"]);
    expect(first.outcome.proof.checks).toEqual([{ command: COPY, before: true, after: true }]);
    expect(Object.keys(first.outcome.times.steps)).toEqual(
      expect.arrayContaining(["set-up", "build", "base", "fix", "reproduction", "repeats", "model"]),
    );
    const sandboxes = join(data, "sandboxes/v1/bubblewrap");
    expect(["snapshots", "live"].map((name) => readdirSync(join(sandboxes, name)).length)).toEqual([2, 0]);
  });

  test("keeps what it wrote to a tracked file and to /tmp", async () => {
    const build = [COPY, "echo new > generated.txt && echo kept > /tmp/made"];
    const reads = 'const read = (path) => require("fs").readFileSync(path, "utf8");';
    const check = `${reads}\ntest("built", () => assert.equal(read("generated.txt") + read("/tmp/made"), "new\\nkept\\n"));`;
    const folder = repositoryWith({ build }, { "generated.txt": "old\n", "test/lib.test.js": onBuilt(check) });
    const patch = { "lib.js": FIXED_LIB, "test/lib.test.js": onBuilt(`${check}\n${ADDS}`) };
    const { outcome } = await prove(folder, patch);
    expect(outcome.proof.findings.map(({ kind, name }) => `${kind} ${name}`)).toEqual(["fixed adds"]);
  });
});

describe("a build inside the test script", () => {
  const withScripts = (scripts) =>
    repositoryWith(
      {},
      { "package.json": JSON.stringify({ scripts: { build: "sh make.sh", ...scripts } }), "make.sh": COPY },
    );

  test("is made once for each source when it comes first", async () => {
    const [folder, data] = [withScripts({ pretest: "npm run build", test: "node --test" }), scratchFolder()];
    const first = await prove(folder, APPENDED, { BOTFIX_DATA_DIR: data });
    const second = await prove(folder, NEW_FILE, { BOTFIX_DATA_DIR: data });
    expect([first.verdict, second.verdict, second.without]).toEqual(["proven", "proven", first.without]);
    expect(new Set([first.without, first.with, second.with]).size).toBe(3);
    expect(first.outcome.proof.checks).toEqual([{ command: "sh make.sh", before: true, after: true }]);
  });

  test("stays behind a linter, which would reject its output", async () => {
    const folder = withScripts({ lint: "test ! -e out", test: "npm run lint && npm run build && node --test" });
    const { outcome, verdict } = await prove(folder, NEW_FILE);
    expect([verdict, outcome.proof.checks.map(({ after }) => after)]).toEqual(["proven", [true, true]]);
  });

  test("is made once for each source behind a linter that reads the tests, and the linter judges each tree", async () => {
    const lint = "sh -c '! grep -r forbidden lib.js test'";
    const [folder, data] = [
      withScripts({ lint, test: "npm run lint && npm run build && node --test" }),
      scratchFolder(),
    ];
    const first = await prove(folder, APPENDED, { BOTFIX_DATA_DIR: data });
    const rejected = { ...NEW_FILE, "test/add.test.js": onBuilt(`${ADDS} // forbidden`) };
    const second = await prove(folder, rejected, { BOTFIX_DATA_DIR: data });
    expect([first.verdict, second.verdict, second.without]).toEqual(["proven", "failing", first.without]);
    expect(second.outcome.proof.checks[0]).toEqual({ command: lint, before: true, after: false });
  });

  test("serves the reproduction when it only compiles a fixture", async () => {
    const scripts = { transpile: "node test/fixtures/make.js", test: "npm run transpile && node --test test/*.js" };
    const make = `require("child_process").execSync(${JSON.stringify(COPY)});`;
    const folder = repositoryWith({}, { "package.json": JSON.stringify({ scripts }), "test/fixtures/make.js": make });
    const data = scratchFolder();
    const first = await prove(folder, APPENDED, { BOTFIX_DATA_DIR: data });
    const second = await prove(folder, NEW_FILE, { BOTFIX_DATA_DIR: data });
    expect([first.verdict, second.verdict, second.without]).toEqual(["proven", "proven", first.without]);
  });
});

describe("the build is redone", () => {
  const ofCopies = "node --test out/";

  test.each([
    ["it copies the tests", { build: [`${COPY} && cp test/*.js out/`] }, APPENDED],
    ["it links them", { build: [`${COPY} && ln -f test/lib.test.js out/`] }, APPENDED],
    [
      "it copies only a test that is newer than set-up's copy",
      { setup: ["mkdir out && sleep 1 && cp test/*.js out/"], build: [`${COPY} && cp -u test/lib.test.js out/`] },
      APPENDED,
    ],
    [
      "it only looks for new test files",
      {
        build: [
          `${COPY} && echo 'require("node:test").test("old", () => {})' > out/a.test.js && find test -name 'add*' -exec cp {} out/ \\;`,
        ],
      },
      NEW_FILE,
    ],
  ])("for the reproduction when %s", async (_, config, patch) => {
    const { verdict } = await prove(repositoryWith({ ...config, test: ofCopies }), patch);
    expect(verdict).toBe("proven");
  });

  test("for the reproduction when the tests run in place, and use what it made from their text", async () => {
    const count = `node -p 'fs.readFileSync("test/lib.test.js", "utf8").length' > out/length`;
    const fresh =
      'test("fresh", () => assert.equal(require("fs").readFileSync("out/length", "utf8"), require("fs").readFileSync(__filename, "utf8").length + "\\n"));';
    const folder = repositoryWith({ build: [COPY, count] }, { "test/lib.test.js": onBuilt(fresh) });
    const { outcome } = await prove(folder, { "lib.js": FIXED_LIB, "test/lib.test.js": onBuilt(`${fresh}\n${ADDS}`) });
    expect(outcome.proof.findings.map(({ kind, name }) => `${kind} ${name}`)).toEqual(["fixed adds"]);
  });

  const answers = (script) =>
    `test("answers", () => assert.ok(require("child_process").execSync('${script}').length > 1));`;
  test.each([
    [
      "fills a service",
      { services: { redis: { image: "redis", ports: ["6379:6379"] } } },
      "until redis-cli set seed 12345; do sleep 1; done",
      "redis-cli get seed",
    ],
    ["leaves a server running", {}, "redis-server --daemonize yes --save '' && sleep 1", "redis-cli ping"],
  ])("in every run when it %s", async (_, config, command, script) => {
    const folder = repositoryWith(
      { ...config, build: [COPY, command] },
      { "test/up.test.js": testFile(answers(script)) },
    );
    const { outcome, verdict } = await prove(folder, NEW_FILE);
    expect([verdict, outcome.proof.totals.before]).toEqual(["proven", { passed: 2, failed: 0, skipped: 0 }]);
  });
});

test("a patch that breaks the build is failing", async () => {
  const folder = repositoryWith({ build: [`node --check lib.js && ${COPY}`] });
  const patch = { ...NEW_FILE, "lib.js": "exports.add = (" };
  const { outcome } = await runFix(folder, [writes(patch), finish(), finish(), finish()]);
  expect([outcome.proof.verdict, outcome.proof.checks[0].after]).toEqual(["failing", false]);
});

test("a new test that hides a break from an old test after it is found out", async () => {
  const hides = 'test("adds", () => { lib.double = (a) => a * 2; assert.equal(lib.add(2, 3), 5); });';
  const patch = { "lib.js": FIXED_LIB.replace("a * 2", "a * 3"), "test/lib.test.js": testFile(`${hides}\n${DOUBLES}`) };
  const { outcome, named } = await runFix(BUGGY, [writes(patch), finish(), finish()]);
  expect([outcome.proof.verdict, named("changed")]).toEqual(["tests-changed", ["doubles"]]);
});
