import { randomBytes } from "node:crypto";
import { addAbortListener } from "node:events";
import { availableParallelism, totalmem } from "node:os";
import { type Ticket, Tickets } from "./tickets.js";

/** How often a waiting job looks whether another process has made room. */
const LOOK_MS = 50;

/** One heavy step for each core, as far as the memory holds that many sandboxes. */
export function heavyStepsThatFit(sandboxMemoryMb: number): number {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return Math.max(1, Math.min(availableParallelism(), Math.floor(memory / 2 ** 20 / sandboxMemoryMb)));
}

/** Lets a fixed number of jobs run at once, counting those of the other processes that use the same folder. */
export class Capacity {
  private readonly waiting = new Map<Ticket, () => void>();
  private readonly tickets: Tickets;
  private readonly id = randomBytes(4).toString("hex");
  private running = 0;
  private requests = 0;
  private nextLook: NodeJS.Timeout | undefined;

  constructor(
    readonly size: number,
    folder: string,
  ) {
    this.tickets = new Tickets(folder);
  }

  /** The waiting job with the lowest rank, a whole number, starts first. Those of one rank start in the order they came. */
  async run<T>(job: () => Promise<T>, rank: number, signal: AbortSignal): Promise<T> {
    signal.throwIfAborted();
    const numbers = [rank, Date.now(), this.requests++].map((number) => String(number).padStart(15, "0"));
    const ticket: Ticket = { place: [...numbers, this.id].join("-"), state: "waiting" };
    try {
      await this.turn(ticket, signal);
      return await job();
    } finally {
      if (ticket.state === "running") this.running--;
      this.tickets.withdraw(ticket);
      this.startWhatFits();
    }
  }

  private turn(ticket: Ticket, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const listener = addAbortListener(signal, () => {
        this.waiting.delete(ticket);
        reject(signal.reason);
      });
      this.waiting.set(ticket, () => {
        listener[Symbol.dispose]();
        resolve();
      });
      this.tickets.show(ticket);
      this.startWhatFits();
    });
  }

  private startWhatFits(): void {
    clearTimeout(this.nextLook);
    if (this.waiting.size === 0) return;
    const others = this.tickets.ofOthers();
    const elsewhere = others.filter(({ state }) => state === "running").length;
    for (const [ticket, start] of [...this.waiting].sort(([a], [b]) => (a.place < b.place ? -1 : 1))) {
      const isNext = !others.some(({ state, place }) => state === "waiting" && place < ticket.place);
      if (!isNext || this.running + elsewhere >= this.size) {
        this.nextLook = setTimeout(() => this.startWhatFits(), LOOK_MS);
        return;
      }
      this.waiting.delete(ticket);
      this.running++;
      ticket.state = "running";
      this.tickets.show(ticket);
      start();
    }
  }
}
