import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** Returns a function that says whether a TCP connection has been tried, or refused, since. If that is unknown, it has. */
export function watchConnections(kind: "tried" | "refused"): () => boolean {
  const count = () => tcpFigure(kind === "tried" ? "ActiveOpens" : "AttemptFails");
  const before = count();
  return () => before === undefined || count() !== before;
}

function tcpFigure(name: string): number | undefined {
  const rows = read("/proc/net/snmp").split("\n");
  const [names = [], values = []] = rows.filter((row) => row.startsWith("Tcp:")).map((row) => row.split(" "));
  const figure = (each: string) => Number(values[names.indexOf(each)]);
  // A kernel that only imitates the file, as gVisor may, leaves the retransmission timeout at 0.
  return figure("RtoMax") > 0 ? figure(name) : undefined;
}

/** Returns a function that says whether a process has started since and is still there, such as a server. */
export function watchProcesses(): () => Promise<boolean> {
  const before = new Set(livingProcesses());
  return async () => {
    // A helper of the build tool may need a moment to notice that the build is over.
    for (let tries = 0; tries < 20; tries++) {
      if (livingProcesses().every((pid) => before.has(pid))) return false;
      await sleep(100);
    }
    return true;
  };
}

const livingProcesses = () =>
  readdirSync("/proc").filter((name) => /^\d+$/.test(name) && /^State:\s+[^ZX\s]/m.test(read(`/proc/${name}/status`)));

function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
