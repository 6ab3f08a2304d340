/** Limits how many runs of one process hold spare sandboxes while they wait for the model, since those take memory. */
export class SpareRoom {
  private readonly holders = new Set<object>();

  constructor(private readonly size: number) {}

  /** Returns false when there is no room, or when this holder has its place already. */
  enter(holder: object): boolean {
    if (this.holders.has(holder) || this.holders.size >= this.size) return false;
    this.holders.add(holder);
    return true;
  }

  leave(holder: object): void {
    this.holders.delete(holder);
  }
}
