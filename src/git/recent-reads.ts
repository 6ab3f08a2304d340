const OBJECT_IDS = /^[\da-f]{40}( [\da-f]{40})*$/;

/**
 * Shares what was read about objects, which never change, so that the steps of a run do not each start git for it. An
 * answer is held weakly, so a large listing takes no memory once nothing uses it.
 */
export class RecentReads<T extends object> {
  private readonly reads = new Map<string, Promise<T> | WeakRef<T>>();

  /** A name such as a branch may come to mean another object, so only reads by whole hashes are shared. */
  async of(objects: string[], read: () => Promise<T>): Promise<T> {
    const key = objects.join(" ");
    if (!OBJECT_IDS.test(key)) return read();
    const earlier = this.reads.get(key);
    const known = earlier instanceof WeakRef ? earlier.deref() : earlier;
    if (known) return known;
    const reading = read();
    this.reads.set(key, reading);
    try {
      const answer = await reading;
      this.reads.set(key, new WeakRef(answer));
      return answer;
    } catch (error) {
      this.reads.delete(key);
      throw error;
    }
  }
}
