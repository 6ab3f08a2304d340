import { mkdirSync, readdirSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isRunning, pidNamespace } from "../../sandbox/owner.js";

/** One heavy step. Steps start in the alphabetical order of their `place`, which has no underscore. */
export interface Ticket {
  place: string;
  state: "waiting" | "running";
}

const RENEW_MS = 5000;
/** A process that is suspended renews nothing, and must not hold up the others for longer than this. */
const VALID_MS = 20_000;
/** Whether a process in another container has ended cannot be checked, so its tickets are removed by age. */
const ABANDONED_MS = 3_600_000;

/**
 * Shows this process's heavy steps to the others that use the same folder, as one empty file each. Processes in another
 * container or on another host have cores of their own, so their tickets do not count. Tickets only spread the load, and
 * a folder that cannot be used is therefore no error.
 */
export class Tickets {
  private readonly own = new Map<string, string>();
  private renewal: NodeJS.Timeout | undefined;
  private space: string | undefined;

  constructor(private readonly folder: string) {}

  show({ place, state }: Ticket): void {
    attempt(() => {
      this.space ??= pidNamespace();
      const [old, path] = [this.own.get(place), join(this.folder, [this.space, process.pid, place, state].join("_"))];
      if (old) renameSync(old, path);
      else {
        mkdirSync(this.folder, { recursive: true });
        writeFileSync(path, "");
      }
      this.own.set(place, path);
      this.renewal ??= setInterval(() => this.renew(), RENEW_MS).unref();
    });
  }

  withdraw({ place }: Ticket): void {
    const path = this.own.get(place);
    this.own.delete(place);
    if (path) attempt(() => rmSync(path));
    if (this.own.size > 0) return;
    clearInterval(this.renewal);
    this.renewal = undefined;
  }

  ofOthers(): Ticket[] {
    return (attempt(() => readdirSync(this.folder)) ?? []).flatMap((name) => {
      const [space, pid, place = "", state] = name.split("_");
      if (this.own.has(place) || (state !== "waiting" && state !== "running")) return [];
      const path = join(this.folder, name);
      // A ticket that has just been renamed cannot be found, and still counts.
      const age = attempt(() => Date.now() - statSync(path).mtimeMs) ?? 0;
      const isNeighbour = space === this.space;
      const isGone = isNeighbour ? !isRunning(Number(pid)) : age > ABANDONED_MS;
      if (isGone) attempt(() => rmSync(path));
      return isNeighbour && !isGone && age < VALID_MS ? { place, state } : [];
    });
  }

  private renew(): void {
    const now = new Date();
    for (const path of this.own.values()) attempt(() => utimesSync(path, now, now));
  }
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
