import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { Redis } from "ioredis";
import { pino } from "pino";
import { afterAll } from "vitest";
import { connectRedis } from "../../src/queue/connection.js";
import { scratchFolder } from "./scratch.js";

export const silentLog = pino({ level: "silent" });

const cleanups = [];
afterAll(async () => {
  for (const cleanup of cleanups.reverse()) await cleanup();
});

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A real Redis on loopback with an append-only file. It and its connections end with the test file. */
export async function startRedis() {
  const [port, dir] = [await freePort(), scratchFolder()];
  const url = `redis://127.0.0.1:${port}`;
  let child: ReturnType<typeof spawn> | undefined;

  const server = {
    url,
    /** Starts it again after `stop`, with the data that it had. */
    async start() {
      const options = ["--bind", "127.0.0.1", "--port", `${port}`, "--dir", dir, "--save", "", "--appendonly", "yes"];
      child = spawn("redis-server", options, { stdio: "ignore" });
      const probe = new Redis(url, { retryStrategy: () => 20, maxRetriesPerRequest: 1500 }).on("error", () => {});
      await probe.ping().finally(() => probe.disconnect());
    },
    async stop() {
      if (child?.kill("SIGKILL")) await once(child, "exit");
      child = undefined;
    },
    /** SIGSTOP makes a Redis that accepts connections and never answers; SIGCONT ends that. */
    signal: (name) => child?.kill(name),
    connect(manner: "prompt" | "patient" = "patient") {
      const redis = connectRedis(url, manner, silentLog);
      cleanups.push(() => redis.disconnect());
      return redis;
    },
  };
  cleanups.push(server.stop);
  await server.start();
  return server;
}

/** A request for `RunStore.create`. */
export function newRun({ repositoryId = 1, name = "widgets", number = 7, title = "Sums are wrong", ...rest } = {}) {
  return {
    repository: { id: repositoryId, owner: "acme", name, installationId: 100 },
    issue: { number, title, url: `https://github.example/acme/${name}/issues/${number}` },
    trigger: "label",
    requestedBy: "maintainer",
    deliveryId: null,
    pullRequest: null,
    ...rest,
  };
}
