// Builds the image and runs compose.yaml on a private Docker Engine, against the stand-in for GitHub and a scripted
// model. A worker in a container must take a label to a proven pull request in sibling containers.
import assert from "node:assert/strict";
import { execFile, spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { parse } from "yaml";
import { startGitHub } from "../dist/demo/github/server.js";
import { SAMPLE_ISSUE, sampleFiles, sampleScript } from "../dist/demo/sample.js";
import { call, startScriptedModel } from "../dist/demo/scripted-model.js";
import { startEngine } from "./engine.mjs";
import { buildStackImages } from "./stack-images.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));

/** Compose v2 is either a plug-in of the Docker client or a program of its own. */
const COMPOSE = [["docker", "compose"], ["docker-compose"]].find(([program, ...args]) => {
  const { stdout } = spawnSync(program, [...args, "version", "--short"], {
    encoding: "utf8",
    env: { PATH: process.env.PATH },
  });
  return Number.parseInt(stdout?.replace(/^v/, ""), 10) >= 2;
});
assert(COMPOSE, "This check needs Compose v2 or later, as `docker compose` or `docker-compose`.");

async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  server.close();
  return port;
}

async function until(what, check) {
  for (const deadline = Date.now() + 300_000; !(await check()); await sleep(500)) {
    assert(Date.now() < deadline, `Timed out waiting until ${what}.`);
  }
  console.log(`ok: ${what}`);
}

/** compose.yaml with local images, on the host's loopback: the stand-ins listen there, and the engine has no bridge. */
function onLoopback(images, port, redisPort) {
  const stack = parse(readFileSync(join(root, "compose.yaml"), "utf8"), { merge: true });
  const { redis, server, worker } = stack.services;
  assert.equal(redis.ports, undefined, "Redis must not be published.");
  for (const service of [server, worker]) {
    Object.assign(service, { image: images.botfix, build: undefined, ports: undefined, network_mode: "host" });
    service.environment.BOTFIX_REDIS_URL = `redis://127.0.0.1:${redisPort}`;
  }
  Object.assign(server.environment, { HOST: "127.0.0.1", PORT: String(port) });
  Object.assign(redis, { image: images.redis, network_mode: "host" });
  redis.command.push("--bind", "127.0.0.1", "--port", String(redisPort));
  redis.healthcheck.test.splice(2, 0, "-p", String(redisPort));
  return JSON.stringify(stack);
}

/** Creates the demo's repository with a dependency added, so that set-up has to use the sandbox's proxy. */
async function createSample(github) {
  const files = await sampleFiles();
  files["package.json"] = JSON.stringify({ ...JSON.parse(files["package.json"]), dependencies: { ms: "2.1.3" } });
  return github.createRepository({ owner: "acme", name: "durations", files });
}

async function check(engine, github, model, scratch) {
  const env = { PATH: process.env.PATH, HOME: scratch, DOCKER_HOST: engine.env.DOCKER_HOST };
  const compose = async (...args) =>
    (
      await promisify(execFile)(COMPOSE[0], [...COMPOSE.slice(1), "-p", "stack", ...args], { cwd: scratch, env })
    ).stdout.trim();
  const inspect = async (service, format) =>
    engine.client("inspect", "--format", format, ...(await compose("ps", "--all", "-q", service)).split("\n"));

  console.log("Building the image.");
  const images = await buildStackImages(engine, root, scratch);
  const port = await freePort();
  const socket = engine.env.DOCKER_HOST.replace("unix://", "");
  const settings = {
    ...github.env,
    ...model.env,
    // This is how the docs say to reach a model server on the host.
    BOTFIX_MODEL_BASE_URL: model.url.replace("127.0.0.1", "host.docker.internal"),
    PRIVATE_KEY: btoa(github.env.PRIVATE_KEY),
    BOTFIX_IMAGES: engine.env.BOTFIX_IMAGES,
    DOCKER_SOCKET: socket,
    DOCKER_GID: statSync(socket).gid,
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name}=${value}\n`);
  writeFileSync(join(scratch, ".env"), lines.join(""));
  copyFileSync(join(root, "compose.yaml"), join(scratch, "compose.yaml"));
  await compose("config", "--quiet");
  console.log(`ok: Compose ${await compose("version", "--short")} accepts compose.yaml as it is`);
  writeFileSync(join(scratch, "compose.yaml"), onLoopback(images, port, await freePort()));

  try {
    await compose("up", "--detach", "server");
    await until(
      "the server is healthy",
      async () => (await inspect("server", "{{.State.Health.Status}}")) === "healthy",
    );
    assert.doesNotMatch(await inspect("server", "{{json .Mounts}}"), /docker\.sock/);

    github.app.webhookUrl = `http://127.0.0.1:${port}/api/github/webhooks`;
    const repository = await createSample(github);
    assert.match(await compose("run", "--rm", "-T", "worker", "doctor"), /botfix is ready/);
    console.log("ok: doctor finds the stack ready");

    await compose("up", "--detach", "--scale", "worker=2");
    assert.match(await compose("exec", "-T", "worker", "sh", "-c", "id -u; node -v"), /^10000\nv24\./);
    const issue = repository.openIssue(SAMPLE_ISSUE);
    issue.label("bot-fix");
    await until("the run has ended", () => issue.comments.some(({ body }) => body.includes("botfix:v1:ended")));
    assert.equal(repository.pulls.length, 1, issue.comments.at(-1).body);
    const [pull] = repository.pulls;
    assert.match(pull.description.body, /Proven/);
    assert.match(String(await repository.read("src/duration.js", pull.head)), /\(ms\|d/);
    assert.match(await engine.client("images"), /botfix-snapshot/);
    console.log(`ok: a proven pull request, "${pull.title}", from sandboxes on the same engine`);

    await until("no sandbox is left", async () => !(await engine.client("ps", "-aq", "-f", "label=botfix.run")));
    await compose("stop", "worker");
    assert.equal(await inspect("worker", "{{.State.ExitCode}} {{.RestartCount}}"), "0 0\n0 0");
    console.log("ok: both workers stop cleanly");
  } catch (error) {
    console.error(await compose("logs", "--no-color", "--tail", "100"));
    throw error;
  }
}

const engine = await startEngine("docker");
const scratch = mkdtempSync(join(tmpdir(), "botfix-stack-"));
const script = (request) => (request.tools.includes("ping") ? call("ping", { word: "ready" }) : sampleScript(request));
const [github, model] = await Promise.all([startGitHub(process.env), startScriptedModel(script)]);
try {
  await check(engine, github, model, scratch);
} finally {
  await engine.stop();
  await Promise.all([github.close(), model.close()]);
  rmSync(scratch, { recursive: true });
}
