import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { calculator, pom } from "../support/java.js";
import { GO_SUM, startLocalIndex } from "../support/local-index.js";
import { BUGGY, finish, GOOD_FIX, runFix, shell, writes } from "../support/pipeline.js";
import { commitFiles, scratchFolder, scratchRepository } from "../support/scratch.js";

/** Each set-up adds its package's version to a cache, and to a file that is no cache. */
const SET_UP =
  "mkdir -p ~/.cache/pip && node -p 'require(\"./package.json\").version' | tee -a ~/.cache/pip/log >> ~/other";
const manifest = (version, more) => JSON.stringify({ ...JSON.parse(BUGGY["package.json"]), version, ...more });
const repositoryWith = (setup) =>
  scratchRepository({ ...BUGGY, "package.json": manifest("1"), ".github/botfix.yml": JSON.stringify({ setup }) });

async function seenIn(folder, settings, ...more) {
  const script = [
    shell("echo $(cat ~/.cache/pip/log) / $(cat ~/other); echo agent >> ~/.cache/pip/log"),
    ...more,
    finish(),
  ];
  const { events, outcome } = await runFix(folder, script, { settings });
  return { outcome, seen: /^.* \/ .*$/m.exec(events.find(({ name }) => name === "run_command")?.result)?.[0] };
}

test("a changed manifest is installed with base's earlier caches, and with nothing that an agent or a patch wrote", async () => {
  const [folder, settings] = [repositoryWith([SET_UP]), { BOTFIX_DATA_DIR: scratchFolder() }];
  const patch = { ...GOOD_FIX, "package.json": manifest("patch", { overrides: { unused: "1" } }) };
  const first = await seenIn(folder, settings, writes(patch));
  expect([first.seen, first.outcome.proof.verdict]).toEqual(["1 / 1", "proven"]);

  commitFiles(folder, { "package.json": manifest("2") });
  expect((await seenIn(folder, settings)).seen).toBe("1 2 / 2");
  expect((await seenIn(repositoryWith([SET_UP]), settings)).seen).toBe("1 / 1");
});

test("a set-up that fails on the kept caches is made again without them", async () => {
  const [folder, settings] = [
    repositoryWith(["test ! -e ~/.cache/pip/log", SET_UP]),
    { BOTFIX_DATA_DIR: scratchFolder() },
  ];
  await seenIn(folder, settings);
  commitFiles(folder, { "package.json": manifest("2") });
  expect((await seenIn(folder, settings)).seen).toBe("2 / 2");
});

test("a native addon is not compiled again when the manifest changes", async () => {
  const addon = scratchFolder({
    "package/package.json": JSON.stringify({ name: "addon", version: "1.0.0", main: "build/Release/addon.node" }),
    "package/binding.gyp": JSON.stringify({ targets: [{ target_name: "addon", sources: ["addon.c"] }] }),
    "package/addon.c": "#include <node_api.h>\nNAPI_MODULE_INIT() { return exports; }\n",
  });
  const needsAddon = { dependencies: { addon: "file:addon.tgz" } };
  const folder = scratchRepository({
    ...BUGGY,
    "addon.tgz": execFileSync("tar", ["-cz", "package"], { cwd: addon }),
    "package.json": manifest("1", needsAddon),
  });
  const settings = { BOTFIX_DATA_DIR: scratchFolder() };
  async function compilations() {
    const script = [shell("node -e 'require(\"addon\")' && ccache --print-stats"), finish()];
    const { result } = (await runFix(folder, script, { settings })).events.find(({ name }) => name === "run_command");
    const count = (name) => Number(new RegExp(`^${name}\\s+(\\d+)`, "m").exec(result)?.[1]);
    return { compiled: count("cache_miss"), reused: count("direct_cache_hit") + count("preprocessed_cache_hit") };
  }
  expect(await compilations()).toEqual({ compiled: 1, reused: 0 });
  commitFiles(folder, { "package.json": manifest("2", needsAddon) });
  expect(await compilations()).toEqual({ compiled: 1, reused: 1 });
});

const NPM_LOCK = JSON.stringify({
  lockfileVersion: 3,
  packages: { "": { dependencies: { "is-number": "7.0.0" } }, "node_modules/is-number": { version: "7.0.0" } },
});

/** Each case has files for a version, what cuts its tool off from the registry, and a command that needs the package. */
test.each([
  {
    tool: "npm",
    files: (version) => ({
      "package.json": manifest(version, { dependencies: { "is-number": "7.0.0" } }),
      "package-lock.json": NPM_LOCK,
    }),
    offline: { npm_config_offline: "true" },
    command: "cksum node_modules/is-number/index.js",
  },
  {
    tool: "uv",
    files: (version) => ({
      "pyproject.toml": `[project]\nname = "calc"\nversion = "${version}"\ndependencies = ["six==1.16.0"]\n[tool.uv]\n`,
    }),
    offline: { UV_OFFLINE: "1" },
    command: "cksum $(python -c 'import six; print(six.__file__)')",
    isPublic: true,
  },
  {
    tool: "Go",
    files: (version) => ({
      "go.mod": `module example.com/calc // ${version}\ngo 1.19\nrequire example.com/tiny v1.0.0\n`,
      "go.sum": GO_SUM,
      "calc.go": 'package calc\nimport "example.com/tiny"\nconst Two = tiny.Two\n',
    }),
    offline: { GOPROXY: "off" },
    command: "stat -c '%Y %s' $(go list -export -f '{{.Export}}' example.com/tiny)",
  },
  {
    tool: "Cargo",
    files: (version) => ({
      "Cargo.toml": `[package]\nname = "calc"\nversion = "${version}.0.0"\n[dependencies]\ntiny = "1"\n`,
      "src/lib.rs": "extern crate tiny;\n",
    }),
    offline: { CARGO_NET_OFFLINE: "true" },
    command: "stat -c '%Y %s' target/debug/deps/libtiny-*.rlib",
  },
  {
    tool: "Maven",
    files: (version) => ({
      "pom.xml": `${pom("calc")}<!-- ${version} -->\n`,
      "src/main/java/calc/Calc.java": calculator("-"),
    }),
    offline: {},
    command: "stat -c '%Y %s' ~/.m2/repository/org/junit/jupiter/junit-jupiter-api/*/*.jar",
  },
])("$tool neither downloads nor compiles a package again when the manifest changes", async (example) => {
  const { files, offline, command, isPublic } = example;
  const settings = { ...(isPublic ? {} : await startLocalIndex()), BOTFIX_DATA_DIR: scratchFolder() };
  const config = (env) => ({ ".github/botfix.yml": JSON.stringify({ env: { GOSUMDB: "off", ...env } }) });
  const folder = scratchRepository({ ...files("1"), ...config({}) });
  async function installed() {
    const { events, outcome } = await runFix(folder, [shell(command), finish({ outcome: "cannot_fix" })], { settings });
    expect(Object.keys(outcome.times.steps)).toContain("set-up");
    const { result } = events.find(({ name }) => name === "run_command") ?? { result: JSON.stringify(outcome) };
    expect(result).toMatch(/^\d{6,} \d+/m);
    return /^\d{6,} \d+/m.exec(result)[0];
  }
  const first = await installed();
  commitFiles(folder, { ...files("2"), ...config(offline) });
  expect(await installed()).toBe(first);
});
