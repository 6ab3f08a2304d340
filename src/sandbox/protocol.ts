import { SANDBOX_HOME } from "../domain/sandbox.js";

/** What botfix carries into every sandbox lives here, read-only. `bin` comes last on PATH. */
export const CARRIED = "/opt/botfix";
/** Not named `node`, so that a test that kills Node processes by name spares the guest and the toolbox. */
export const RUNTIME = `${CARRIED}/runtime`;
export const TOOLBOX = [RUNTIME, `${CARRIED}/toolbox.cjs`];

/** No single file may outgrow the disk limit, which the watchdog would notice only later. `ulimit` counts blocks. */
export function guestCommand(lifetimeSeconds: number, diskBytes: number): string[] {
  const limits = `ulimit -c 0; ulimit -f ${Math.ceil(diskBytes / 512)}`;
  return ["sh", "-c", `${limits}; exec ${RUNTIME} ${CARRIED}/guest.cjs ${lifetimeSeconds}`];
}

/** An engine may copy these from the operator's own configuration, credentials included. */
export const PROXY_VARIABLES = ["HTTP", "HTTPS", "FTP", "ALL", "NO"].flatMap((scheme) => [
  `${scheme}_PROXY`,
  `${scheme.toLowerCase()}_proxy`,
]);

/**
 * Why the worker opens a channel. The guest opens one only to relay a connection, and greets with the port's number.
 *
 * - `hello`: the guest listens on `ports`, then ends the channel to say that it is ready.
 * - `stream`: one of stdin, stdout and stderr, in that order, for the `process` that follows.
 * - `process`: the guest answers with the exit code. Any byte from the worker kills the process group.
 */
export type Greeting =
  | { type: "hello"; ports: number[] }
  | { type: "stream" }
  | { type: "process"; command: readonly string[]; cwd: string; env: Record<string, string> };

/** Every sandbox's own variables. None of them changes what a test runner reports. */
export const BASE_ENV = { HOME: SANDBOX_HOME, USER: "botfix", LANG: "C.UTF-8", CI: "true" };

/** A timer that is set for longer than 24 days would fire at once. */
export const lifetimeMs = (seconds: number) => Math.min(seconds * 1000, 2 ** 31 - 1);
