import { randomBytes } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hasCode } from "../domain/errors.js";
import { digest } from "./digest.js";

/** Extra time before a sandbox counts as an orphan. It allows for a slow start, a snapshot and clock skew. */
const GRACE_SECONDS = 900;

/** A sandbox's name holds its owner's process id and its deadline, so the name alone shows if it is an orphan. */
export function sandboxName(lifetimeSeconds: number): string {
  const deadline = Math.ceil(Date.now() / 1000 + lifetimeSeconds + GRACE_SECONDS);
  return ["botfix-v1", pidNamespace(), process.pid, deadline, randomBytes(4).toString("hex")].join("-");
}

/** A name with the same owner and deadline as a sandbox's, for a container that lives and dies with that sandbox. */
export function companionName(sandbox: string): string {
  return sandbox.replace(/\w+$/, `service_${randomBytes(4).toString("hex")}`);
}

/**
 * Whether the deadline has passed or the owner is gone. The owner can be checked only from the same PID namespace, so
 * for a worker on another host or in another container only the deadline counts.
 */
export function isOrphan(name: string): boolean {
  const [, space, pid, deadline] = /^botfix-v1-(\w+)-(\d+)-(\d+)-\w+$/.exec(name) ?? [];
  return Number(deadline) < Date.now() / 1000 || (space === pidNamespace() && !isRunning(Number(pid)));
}

export function pidNamespace(): string {
  return digest(readFileSync("/proc/sys/kernel/random/boot_id"), readlinkSync("/proc/self/ns/pid")).slice(0, 12);
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, "ESRCH");
  }
}
