import { posix } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { RepoFiles } from "../../domain/files.js";
import { SANDBOX_HOME } from "../../domain/sandbox.js";
import type { Ecosystem } from "../ecosystem.js";
import { listOf, readToml, tableOf, textOf, tomlOf, valueAt } from "../toml.js";
import { configuredPlan, inFolder, makeTestFlags, planOf } from "../toolchain-link.js";
import { rustSide } from "./side.js";

const KEPT_FLAGS = / --(all-features|no-default-features|release)(?= |$)| --features[ =]('[^']*'|\S+)/g;
const TOOLCHAIN_FILES = ["rust-toolchain.toml", "rust-toolchain"];
const SETTINGS = /(^|\/)\.cargo\/config(\.toml)?$/;

/** Toolchains cannot be downloaded, so the installed one stands in for a pinned one that is missing. */
const STAND_IN = `${SANDBOX_HOME}/.rust-bin`;
const USE_STAND_IN = `cargo --version || ln -s "$(cd / && rustc --print sysroot)/bin" ${STAND_IN}`;

export const rust: Ecosystem = {
  name: "rust",
  programs: ["cargo"],
  sideOf: (_project, change) => rustSide(change),

  async detect(files, overrides) {
    const crates = files.paths.filter((path) => posix.basename(path) === "Cargo.toml");
    const [top] = crates.filter((path) => !/(^|\/)(vendor|node_modules|tests?)\//.test(path)).sort(byDepth);
    if (!top) return undefined;
    const cwd = posix.dirname(top);
    const workspace = valueAt(await readToml(files, top), "workspace");
    const everyMember = workspace && !valueAt(workspace, "default-members") ? " --workspace" : "";
    const command = `cargo test${everyMember}${await makeTestFlags(files, "cargo", KEPT_FLAGS)}`;
    const pins = TOOLCHAIN_FILES.map((name) => posix.join(cwd, name)).filter((path) => files.has(path));
    const lockfile = posix.join(cwd, "Cargo.lock");
    const prepare = pins.length > 0 ? [inFolder(cwd, USE_STAND_IN)] : [];
    // Compiling now leaves the dependencies built in the snapshot. Code that does not compile is the tests' news.
    const install = ["cargo fetch", `${command} --no-run || true`].map((step) => inFolder(cwd, step));
    return {
      manager: "cargo",
      image: await imageFor(files, pins[0]),
      env: { RUSTUP_AUTO_INSTALL: "0" },
      path: pins.length > 0 ? [STAND_IN] : [],
      setup: [...prepare, ...(overrides.setup ?? install)],
      relock: [...prepare, inFolder(cwd, "cargo update --workspace")],
      manifests: [...crates, ...pins, ...files.paths.filter((path) => path === lockfile || SETTINGS.test(path))],
      lockfiles: files.has(lockfile) ? [lockfile] : [],
      build: [],
      test: overrides.test
        ? await configuredPlan(files, overrides.test, /\bcargo (\+\S+ )?(test|nextest)\b/)
        : planOf([{ command, cwd }]),
    };
  },

  altersTestRun(_project, { path, before, after }) {
    if (SETTINGS.test(path) || path.endsWith(".config/nextest.toml")) {
      return `The patch changes \`${path}\`, which configures how Cargo builds and runs tests.`;
    }
    if (posix.basename(path) !== "Cargo.toml" || !before || !after) return undefined;
    if (isDeepStrictEqual(testSettings(tomlOf(before)), testSettings(tomlOf(after)))) return undefined;
    return `The patch changes which tests \`${path}\` has Cargo run, or how.`;
  },
};

const byDepth = (a: string, b: string) => a.split("/").length - b.split("/").length;

async function imageFor(files: RepoFiles, pin: string | undefined): Promise<string> {
  const text = pin ? await textOf(files, pin) : "";
  return `rust:${/^(?:channel\s*=\s*["'])?(1\.\d+(?:\.\d+)?)\b/m.exec(text)?.[1] ?? "1"}`;
}

/** What in a manifest can turn tests or their checks off. Adding an ordinary test target does not. */
function testSettings(manifest: unknown): unknown[] {
  const targets = ["bin", "test", "example"].flatMap((kind) => listOf(valueAt(manifest, kind)));
  const limited = [valueAt(manifest, "lib"), ...targets].map(tableOf).flatMap((target) => {
    const limits = ["test", "doctest", "harness", "required-features"].map((key) => target[key]);
    return limits.some((limit) => limit !== undefined) ? [[target.name, ...limits]] : [];
  });
  const checks = ["dev", "test"].flatMap((name) => [
    `profile.${name}.overflow-checks`,
    `profile.${name}.debug-assertions`,
  ]);
  const keys = ["package.autotests", "workspace.default-members", "workspace.exclude", ...checks];
  return [limited, ...keys.map((key) => valueAt(manifest, key))];
}
