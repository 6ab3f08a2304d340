import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Environment } from "../../config/settings/read.js";
import { digest } from "../digest.js";
import type { Payload } from "../options.js";
import { BASE_ENV, PAYLOAD_FOLDER, RUNTIME } from "../protocol.js";
import { findToolchains, installationOf } from "./toolchains.js";

export const SYSTEM_PATH = ["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin"];
const SYSTEM = ["/bin", "/sbin", "/lib", "/lib32", "/lib64"];
const OWN_ETC = fileURLToPath(new URL("./etc", import.meta.url));

/** The entries of /etc that compilers, loaders and TLS clients read. The rest of /etc may hold secrets. */
const ETC = /^(alternatives|ld\.so\.cache|os-release|protocols|services|mime\.types|fonts|chromium\.d|java-.*)$/;
const TRUST = ["ssl/certs", "ssl/openssl.cnf", "pki/tls/certs", "pki/ca-trust", "ca-certificates", "crypto-policies"];

/** These folders under /usr are hidden, because people keep settings and their own applications in them. */
const PRIVATE = ["/usr/etc", "/usr/local/etc", "/usr/src", "/usr/local/src", "/usr/home", "/usr/local/var"];

const isWithin = (path: string, folder: string) => path === folder || path.startsWith(`${folder}/`);

/** The part of the host that a sandbox sees: its toolchains, read-only. */
export interface HostView {
  args: string[];
  env: Record<string, string>;
  fingerprint(): string;
}

/** The paths in `hidden` stay invisible even when they lie inside a toolchain's folder. */
export function hostView(payload: Payload, hidden: readonly string[], env: Environment): HostView {
  const node = realpathSync(payload.node);
  const toolchains = [...findToolchains(env), installationOf(node, env)];
  const wanted = [
    "/usr",
    ...readdirSync("/etc").flatMap((name) => (ETC.test(name) ? `/etc/${name}` : [])),
    ...TRUST.map((path) => `/etc/${path}`),
    ...phpExtensions(),
    ...toolchains.flatMap(({ paths }) => paths),
  ].filter((path) => existsSync(path));
  const covered = [...PRIVATE, ...credentialFiles(env), ...hidden]
    .flatMap((path) => (existsSync(path) ? realpathSync(path) : []))
    .filter((path) => !SYSTEM_PATH.some((bin) => isWithin(bin, path)));
  const bins = toolchains.flatMap(({ bins }) => bins).filter((bin) => !SYSTEM_PATH.includes(bin));
  const path = [...new Set([...bins, ...SYSTEM_PATH, ...toolchains.flatMap(({ spareBins = [] }) => spareBins)])];
  const toolchainEnv = Object.fromEntries(toolchains.flatMap((toolchain) => Object.entries(toolchain.env ?? {})));
  return {
    args: [
      ...SYSTEM.filter((folder) => existsSync(folder)).flatMap((folder) =>
        lstatSync(folder).isSymbolicLink() ? ["--symlink", readlinkSync(folder), folder] : bind(folder),
      ),
      ...mounts(wanted, covered),
      ...readdirSync(OWN_ETC).flatMap((name) => bind(join(OWN_ETC, name), `/etc/${name}`)),
      ...bind(payload.guest, `${PAYLOAD_FOLDER}/guest.cjs`),
      ...bind(payload.toolbox, `${PAYLOAD_FOLDER}/toolbox.cjs`),
      ...bind(payload.toolboxCache, `${PAYLOAD_FOLDER}/toolbox.cache`),
      ...bind(payload.ripgrep, `${PAYLOAD_FOLDER}/bin/rg`),
      ...["--symlink", node, RUNTIME, "--symlink", node, `${PAYLOAD_FOLDER}/bin/node`],
    ],
    env: { ...BASE_ENV, PATH: path.join(":"), ...toolchainEnv },
    fingerprint: () => fingerprintOf(path, toolchainEnv.RUSTUP_HOME),
  };
}

/** Debian's PHP loads its extensions through these folders. `php.ini` stays hidden, because it may hold passwords. */
function phpExtensions(): string[] {
  const versions = existsSync("/etc/php") ? readdirSync("/etc/php") : [];
  return versions.flatMap((version) => ["mods-available", "cli/conf.d"].map((part) => join("/etc/php", version, part)));
}

const bind = (from: string, to = from) => ["--ro-bind", from, to];

function credentialFiles(env: Environment): string[] {
  const cargo = ["credentials", "credentials.toml", "config.toml"].map((name) => join(env.CARGO_HOME ?? "/", name));
  return [...cargo, join(env.HOME ?? "/", ".npmrc"), join(env.HOME ?? "/", ".ssh")];
}

/**
 * Bubblewrap's arguments that show and cover these paths. Parents are mounted first, and a path gets a mount of its own
 * only when its nearest mounted parent does not already show or cover it as wanted.
 */
function mounts(shown: string[], covered: string[]): string[] {
  const all = [...shown.map((path) => ({ path, show: true })), ...covered.map((path) => ({ path, show: false }))];
  const made: typeof all = [];
  for (const mount of all.sort((a, b) => a.path.length - b.path.length)) {
    const isShown = made.findLast((parent) => isWithin(mount.path, parent.path))?.show ?? false;
    if (isShown !== mount.show && !SYSTEM.some((folder) => isWithin(dirname(mount.path), folder))) made.push(mount);
  }
  return made.flatMap(({ path, show }) => {
    if (show) return bind(path);
    return statSync(path).isDirectory() ? ["--tmpfs", path] : bind("/dev/null", path);
  });
}

/** Changes when a program is installed or upgraded, because that changes the modification time of its folder. */
function fingerprintOf(path: string[], rustupHome: string | undefined): string {
  const rust = rustupHome ? ["settings.toml", "toolchains", "update-hashes"].map((name) => join(rustupHome, name)) : [];
  const stamps = [...path, ...rust].map((entry) => `${entry} ${statSync(entry, { throwIfNoEntry: false })?.mtimeMs}`);
  return digest("bubblewrap", ...stamps);
}
