// Provisions what the full suite needs, runs it, and stops what it started. Arguments are passed on to vitest.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { startEngine } from "./engine.mjs";
import { importServiceImages } from "./service-images.mjs";
import { ensureSystemPackages } from "./system-packages.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
ensureSystemPackages({
  chromium: "chromium",
  "golang-go": "go",
  "python3-pytest": "/usr/lib/python3/dist-packages/pytest",
  "python3-django": "/usr/lib/python3/dist-packages/django",
  "python3-venv": "/usr/share/doc/python3-venv",
  cargo: "cargo",
  ccache: "ccache",
  "build-essential": "g++",
  "default-jdk-headless": "javac",
  maven: "mvn",
  gradle: "gradle",
  "ruby-rspec": "rspec",
  bundler: "bundle",
  rake: "rake",
  phpunit: "phpunit",
  composer: "composer",
  postgresql: "/usr/lib/postgresql",
  "mariadb-server": "mariadbd",
});

const vitest = (command) => ["node_modules/vitest/vitest.mjs", command, "--project", "full", ...process.argv.slice(2)];

const listed = execFileSync(process.execPath, [...vitest("list"), "--filesOnly", "--json"], { encoding: "utf8" });
const sources = JSON.parse(listed).map(({ file }) => readFileSync(file, "utf8"));
const isNamed = (text) => sources.some((source) => source.includes(text));

// An engine is slow to start, so it starts only if a chosen test file names it, as in `engineEnv("docker")`.
const kinds = ["docker", "podman"].filter((kind) => isNamed(`engineEnv("${kind}")`));
const starts = await Promise.allSettled(kinds.map((kind) => startEngine(kind)));
try {
  const engines = await Promise.all(
    starts.map(async ({ value, reason }, at) => {
      if (!value) throw reason;
      const images = isNamed("containerServicesSuite") && {
        TEST_SERVICE_IMAGES: await importServiceImages(value.client),
      };
      return [kinds[at], { ...value.env, ...images }];
    }),
  );
  const env = { ...process.env, TEST_ENGINES: JSON.stringify(Object.fromEntries(engines)) };
  const [code] = await once(spawn(process.execPath, vitest("run"), { env, stdio: "inherit" }), "exit");
  process.exitCode = code ?? 1;
} finally {
  await Promise.all(starts.map(({ value }) => value?.stop()));
}
