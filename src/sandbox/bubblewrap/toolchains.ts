import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Environment } from "../../config/settings/read.js";
import { findProgram } from "../host-command.js";

/** What a sandbox needs of the host in order to run one toolchain. */
export interface Toolchain {
  paths: string[];
  /** Folders for PATH, before the system's. */
  bins: string[];
  /** Folders for PATH, after the system's: other versions of the same language. */
  spareBins?: string[];
  env?: Record<string, string>;
}

const PROGRAMS = ["node", "npm", "python3", "go", "cargo", "ruby", "java"];

/** An installation's `etc` and `share` are left out, since settings with credentials are kept there. */
const PARTS = ["bin", "lib", "lib64", "libexec", "include", "conf"];

export function findToolchains(env: Environment): Toolchain[] {
  return PROGRAMS.flatMap((name) => {
    const program = findProgram(name, env);
    if (!program) return [];
    const folder = dirname(program);
    if (basename(folder) === "shims") return versionsBehindShims(dirname(folder), env);
    if (name === "cargo" && existsSync(join(folder, "rustup"))) return rustup(folder, env);
    // npm is a link to a script deep in its installation. The others may be links from anywhere.
    return installationOf(name === "npm" ? program : realpathSync(program), env);
  });
}

export function installationOf(program: string, env: Environment): Toolchain {
  const bin = dirname(program);
  const prefix = dirname(bin);
  const isShared = ["/", env.HOME, join(env.HOME ?? "/", ".local")].includes(prefix);
  if (basename(bin) !== "bin" || isShared) return { paths: [program], bins: [bin] };
  const isGo = existsSync(join(prefix, "pkg/tool"));
  return { paths: isGo ? [prefix] : PARTS.map((part) => join(prefix, part)), bins: [bin] };
}

/** pyenv and its likes. A shim costs a tenth of a second at each call, so the selected version goes on PATH itself. */
function versionsBehindShims(root: string, env: Environment): Toolchain[] {
  const [versions, selection] = [join(root, "versions"), join(root, "version")];
  if (!existsSync(versions)) return [];
  const selected = env.PYENV_VERSION || (existsSync(selection) ? readFileSync(selection, "utf8") : "");
  const installed = readdirSync(versions).sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
  const chosen = selected
    .split(/[\s:]+/)
    .flatMap((wanted) => installed.find((name) => name === wanted || name.startsWith(`${wanted}.`)) ?? []);
  const binOf = (name: string) => join(versions, name, "bin");
  return [{ paths: [versions], bins: chosen.map(binOf), spareBins: installed.map(binOf) }];
}

/** Of `~/.cargo`, only `bin`: the registry tokens lie beside it. */
function rustup(bin: string, env: Environment): Toolchain {
  const home = env.RUSTUP_HOME || join(dirname(bin), "../.rustup");
  const chosen = env.RUSTUP_TOOLCHAIN ? { RUSTUP_TOOLCHAIN: env.RUSTUP_TOOLCHAIN } : undefined;
  return { paths: [bin, home], bins: [bin], env: { RUSTUP_HOME: home, ...chosen } };
}
