import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdir, mkdtemp, rm, symlink } from "node:fs/promises";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode, UsageError } from "../domain/errors.js";
import { tail } from "../domain/text.js";
import type { Logger } from "../log/logger.js";

export interface PrivateRedis {
  /** Good wherever a Redis URL is. */
  socket: string;
  stop(): Promise<void>;
}

/** No TCP port, and a socket in a folder that only we can enter, so no other user can reach it. */
const OPTIONS = [
  ...["--port", "0", "--unixsocket", "redis.sock", "--unixsocketperm", "700", "--loglevel", "warning"],
  ...["--appendonly", "yes", "--save", "", "--maxmemory-policy", "noeviction"],
];

/** The pipe on standard input closes however this process ends, SIGKILL included, and Redis is then told to stop. */
const TETHERED = 'exec 3<&0; (read _ <&3; kill 0) >/dev/null 2>&1 & exec redis-server "$@"';

/** A Unix socket's path holds 104 bytes on macOS and 108 on Linux. */
const LONGEST_FOLDER = 90;

/** Runs Redis on `<dataFolder>/redis` for as long as this process lives, and starts it again when it dies. */
export async function startPrivateRedis(
  dataFolder: string,
  path: string | undefined,
  log: Logger,
): Promise<PrivateRedis> {
  const folder = join(dataFolder, "redis");
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await chmod(folder, 0o700);
  const { near, forget } = await shortPathTo(folder);
  const socket = join(near, "redis.sock");
  const undo: Array<() => Promise<unknown>> = [forget];
  const stop = async () => {
    for (const step of undo.splice(0).reverse()) await step();
  };

  let child: ChildProcess | undefined;
  let stopped = false;
  async function launch(): Promise<void> {
    // In a group of its own, so that Ctrl-C leaves it up while the worker hands its runs back.
    const started = spawn("/bin/sh", ["-c", TETHERED, "sh", ...OPTIONS], {
      cwd: folder,
      env: { PATH: path },
      detached: true,
    });
    child = started;
    let output = "";
    for (const stream of [started.stdout, started.stderr]) {
      stream.on("data", (chunk) => {
        output = tail(output + chunk, 1000);
      });
    }
    const exited = once(started, "close");
    while (!(await answers(socket))) {
      const end = await Promise.race([exited, sleep(20)]);
      if (end?.[0] === 127) throw new UsageError("redis-server was not found. Install it, or set BOTFIX_REDIS_URL.");
      if (end) throw new Error(`The private Redis in ${folder} did not start:\n${output}`);
    }
    void exited.then(() => revive(output));
  }

  async function revive(cause: string): Promise<void> {
    if (stopped) return;
    log.error({ cause }, "The private Redis ended; starting it again");
    await sleep(1000);
    if (!stopped) await launch().catch((error) => revive(String(error)));
  }

  try {
    undo.push(await claim(join(near, "owner.sock"), dataFolder));
    await endLeftover(socket);
    undo.push(async () => {
      stopped = true;
      if (!child || child.exitCode !== null || child.signalCode !== null) return;
      // With a full disk Redis refuses to stop, since it cannot flush.
      const force = setTimeout(() => child?.kill("SIGKILL"), 5000);
      child.stdin?.end();
      await once(child, "exit");
      clearTimeout(force);
    });
    await launch();
    return { socket, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** The private Redis of a `serve` that runs on this data folder. Stopping the result leaves Redis running. */
export async function findPrivateRedis(dataFolder: string): Promise<PrivateRedis | undefined> {
  const { near, forget } = await shortPathTo(join(dataFolder, "redis"));
  const socket = join(near, "redis.sock");
  if (await answers(socket)) return { socket, stop: forget };
  await forget();
  return undefined;
}

async function shortPathTo(folder: string): Promise<{ near: string; forget(): Promise<void> }> {
  // The client would take `?` for the start of a query.
  if (Buffer.byteLength(folder) <= LONGEST_FOLDER && !/[?#%]/.test(folder))
    return { near: folder, forget: async () => {} };
  const holder = await mkdtemp(join(tmpdir(), "botfix-"));
  await symlink(folder, join(holder, "redis"));
  return { near: join(holder, "redis"), forget: () => rm(holder, { recursive: true, force: true }) };
}

function answers(path: string): Promise<boolean> {
  const socket = connect({ path });
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** Two servers on one append-only file would ruin it. A listening socket is a lock that ends with its process. */
async function claim(path: string, dataFolder: string): Promise<() => Promise<unknown>> {
  const taken = new UsageError(
    `Another botfix serve is using ${dataFolder}. Give this one its own BOTFIX_DATA_DIR, or give both one BOTFIX_REDIS_URL.`,
  );
  const server = createServer((socket) => socket.destroy());
  const listen = () => once(server.listen(path), "listening");
  await listen().catch(async (error) => {
    if (!hasCode(error, "EADDRINUSE")) throw error;
    if (await answers(path)) throw taken;
    await rm(path, { force: true });
    await listen();
  });
  return () => new Promise((resolve) => server.close(resolve));
}

/** A killed server's Redis may still be on its way out, or may have missed the signal. */
async function endLeftover(path: string): Promise<void> {
  for (let tries = 0; await answers(path); tries++) {
    if (tries === 100) throw new Error(`An earlier redis-server still listens on ${path}. Stop it, and start again.`);
    connect({ path })
      .on("error", () => {})
      .end("SHUTDOWN\r\n")
      .resume();
    await sleep(100);
  }
}
