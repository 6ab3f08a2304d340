// Provisions what the full suite needs, runs it, and stops what it started. Arguments are passed on to vitest.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { startEngine } from "./engine.mjs";
import { ensureSystemPackages } from "./system-packages.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
ensureSystemPackages({
  chromium: "chromium",
  "golang-go": "go",
  "python3-pytest": "/usr/lib/python3/dist-packages/pytest",
  "python3-venv": "/usr/share/doc/python3-venv",
  cargo: "cargo",
});

const starts = await Promise.allSettled([startEngine("docker"), startEngine("podman")]);
try {
  const [docker, podman] = starts.map(({ value, reason }) => {
    if (!value) throw reason;
    return value.env;
  });
  const args = ["node_modules/vitest/vitest.mjs", "run", "--project", "full", ...process.argv.slice(2)];
  const env = { ...process.env, TEST_ENGINES: JSON.stringify({ docker, podman }) };
  const [code] = await once(spawn(process.execPath, args, { env, stdio: "inherit" }), "exit");
  process.exitCode = code ?? 1;
} finally {
  await Promise.all(starts.map(({ value }) => value?.stop()));
}
