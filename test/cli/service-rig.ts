import { resolve } from "node:path";
import { execa } from "execa";
import { onTestFinished } from "vitest";
import { freePort } from "../support/redis.js";
import { until } from "../support/runtime.js";
import { scratchFolder } from "../support/scratch.js";

const noModel = `http://127.0.0.1:${await freePort()}/v1`;

export function serviceEnvironment(settings) {
  const folder = scratchFolder();
  return {
    PATH: process.env.PATH,
    HOME: folder,
    HOST: "127.0.0.1",
    PORT: "0",
    BOTFIX_DATA_DIR: folder,
    BOTFIX_SANDBOX: "bubblewrap",
    BOTFIX_MODEL: "openai-compatible/scripted",
    BOTFIX_MODEL_BASE_URL: noModel,
    ...settings,
  };
}

/** The real command. `logged` waits for a log line with that message, and gives it parsed. */
export function botfix(args, env) {
  const options = { env, extendEnv: false, cwd: env.HOME, reject: false };
  const child = execa(process.execPath, [resolve("dist/cli/main.js"), ...args], options);
  const chunks = [];
  child.stderr.on("data", (chunk) => chunks.push(chunk));
  onTestFinished(async () => {
    child.kill("SIGTERM");
    await child;
  });
  const lineWith = (message) => chunks.join("").match(new RegExp(`^.*"msg":"${message}".*$`, "m"))[0];
  return { child, logged: (message) => until(() => JSON.parse(lineWith(message))) };
}
