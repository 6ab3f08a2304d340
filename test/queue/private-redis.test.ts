import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { connectRedis } from "../../src/queue/connection.js";
import { findPrivateRedis, startPrivateRedis } from "../../src/queue/private-redis.js";
import { silentLog } from "../support/redis.js";
import { until } from "../support/runtime.js";
import { scratchFolder } from "../support/scratch.js";

async function start(folder) {
  const server = await startPrivateRedis(folder, process.env.PATH, silentLog);
  const redis = connectRedis(server.socket, "patient", silentLog);
  const stop = () => {
    redis.disconnect();
    return server.stop();
  };
  onTestFinished(stop);
  return { redis, stop };
}

test.each(["data", "a long name? ".repeat(12)])("it keeps its data over a restart, in %j", async (name) => {
  const folder = join(scratchFolder(), name);
  const first = await start(folder);
  await first.redis.set("label", "kept");
  await first.stop();
  expect(await findPrivateRedis(folder)).toBeUndefined();
  expect(await (await start(folder)).redis.get("label")).toBe("kept");
});

test("it opens no port, and its folder is closed to other users even when it was open", async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "redis"), { mode: 0o777 });
  const { redis } = await start(folder);
  expect(await redis.info("server")).toContain("tcp_port:0");
  expect(statSync(join(folder, "redis")).mode & 0o777).toBe(0o700);
});

test("it comes back with its data after it is killed", async () => {
  const { redis } = await start(scratchFolder());
  await redis.set("label", "kept");
  process.kill(Number(/process_id:(\d+)/.exec(await redis.info("server"))[1]), "SIGKILL");
  await new Promise((resolve) => redis.once("close", resolve));
  expect(await redis.get("label")).toBe("kept");
});

test("it ends when its owner is killed, and the folder can be used again", async () => {
  const folder = scratchFolder();
  const script = `const { startPrivateRedis } = await import("./dist/queue/private-redis.js");
    await startPrivateRedis(process.argv[1], process.env.PATH, console); console.log("up");`;
  const owner = spawn(process.execPath, ["--input-type=module", "-e", script, folder], {
    env: { PATH: process.env.PATH },
  });
  await once(owner.stdout, "data");
  owner.kill("SIGKILL");
  await until(() => expect(existsSync(join(folder, "redis/redis.sock"))).toBe(false));
  expect(await (await start(folder)).redis.ping()).toBe("PONG");
});

test("a Redis that was left behind is replaced, with its data", async () => {
  const folder = scratchFolder({ "redis/.keep": "" });
  const options = ["--port", "0", "--unixsocket", "redis.sock", "--appendonly", "yes"];
  const leftover = spawn("redis-server", options, { cwd: join(folder, "redis"), stdio: "ignore" });
  onTestFinished(() => leftover.kill("SIGKILL"));
  const client = connectRedis(join(folder, "redis/redis.sock"), "patient", silentLog);
  await client.set("label", "kept").finally(() => client.disconnect());
  expect(await (await start(folder)).redis.get("label")).toBe("kept");
  await until(() => expect(leftover.exitCode).toBe(0));
});

test("a second server on the same folder is refused, and the first goes on", async () => {
  const folder = scratchFolder();
  const { redis } = await start(folder);
  await expect(start(folder)).rejects.toThrow(/Another botfix serve.*BOTFIX_DATA_DIR/);
  expect(await redis.ping()).toBe("PONG");
});

test("a missing redis-server names the remedies", async () => {
  await expect(startPrivateRedis(scratchFolder(), "/nowhere", silentLog)).rejects.toMatchObject({
    name: "UsageError",
    message: expect.stringMatching(/redis-server was not found.*BOTFIX_REDIS_URL/),
  });
});
