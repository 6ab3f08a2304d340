import { spawn } from "node:child_process";
import { once } from "node:events";
import { openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const BOTFIX = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const REPORT_MEMORY = fileURLToPath(new URL("./report-memory.cjs", import.meta.url));

const bytesIn = (status, field) => 1024 * Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)[1]);

/** Runs a Node program to its end. The peak memory is that process's alone, without its children. */
export async function runNode(args, { node = process.execPath, cwd, env }) {
  const started = performance.now();
  const child = spawn(node, ["--require", REPORT_MEMORY, ...args], {
    cwd,
    env,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const [[code], stdout, stderr, status] = await Promise.all([once(child, "close"), ...child.stdio.slice(1).map(text)]);
  const ms = performance.now() - started;
  if (code !== 0) throw new Error(`${args.join(" ")} exited with ${code}.\n${stdout}\n${stderr}`);
  return { ms, peakBytes: bytesIn(status, "VmHWM") };
}

/** Starts a Node server that logs to a file, and waits for the line that matches `ready`. */
export async function startNode(scratch, args, env, ready) {
  const path = join(scratch.folder("log"), "log");
  const log = openSync(path, "w");
  const child = spawn(process.execPath, args, { cwd: scratch.root, env, stdio: ["ignore", log, log] });
  scratch.defer(() => child.kill() && once(child, "exit"));
  const memory = (field) => bytesIn(readFileSync(`/proc/${child.pid}/status`, "utf8"), field);
  for (; child.exitCode === null && child.signalCode === null; await sleep(50)) {
    const match = ready.exec(readFileSync(path, "utf8"));
    if (match) return { match, residentBytes: () => memory("VmRSS"), peakBytes: () => memory("VmHWM") };
  }
  throw new Error(`${args.join(" ")} did not start.\n${readFileSync(path, "utf8")}`);
}
