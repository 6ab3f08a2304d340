import { randomBytes } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hasCode } from "../domain/errors.js";
import { digest } from "./digest.js";

/** Covers a slow start, the saving of a snapshot, and clocks that differ. */
const GRACE_SECONDS = 900;

/** A sandbox's name says which process owns it and when it must be gone, so it can be judged with no other record. */
export function sandboxName(lifetimeSeconds: number): string {
  const deadline = Math.ceil(Date.now() / 1000 + lifetimeSeconds + GRACE_SECONDS);
  return ["botfix-v1", processSpace(), process.pid, deadline, randomBytes(4).toString("hex")].join("-");
}

/** A process id means nothing on another host or in another container. There, only the deadline tells. */
export function isOrphan(name: string): boolean {
  const [, space, pid, deadline] = /^botfix-v1-(\w+)-(\d+)-(\d+)-\w+$/.exec(name) ?? [];
  return Number(deadline) < Date.now() / 1000 || (space === processSpace() && !isRunning(Number(pid)));
}

function processSpace(): string {
  return digest(readFileSync("/proc/sys/kernel/random/boot_id"), readlinkSync("/proc/self/ns/pid")).slice(0, 12);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, "ESRCH");
  }
}
