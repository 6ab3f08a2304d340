// Makes a fresh clone ready to run: npm packages, system packages and the build. It uses nothing but Node.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { ensureSystemPackages } from "./system-packages.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const readJson = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {});
const isInstalled = ([path, { optional, link, version }]) =>
  path === "" || optional || link || readJson(`${path}/package.json`).version === version;

if (!Object.entries(readJson("package-lock.json").packages).every(isInstalled)) {
  console.error("Installing npm packages with `npm ci`.");
  const args = ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  const { status } = spawnSync("npm", args, { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}
ensureSystemPackages({ git: "git", "redis-server": "redis-server", bubblewrap: "bwrap" });
await import("./build.mjs");
