import { closeSync, openSync, readdirSync, readSync } from "node:fs";
import { join } from "node:path";

/**
 * Returns a function that says whether, since its last call, the files of these names in `folder` have gained the text
 * that marks a result. Other text does not count, because a test that hangs may go on printing.
 */
export function watchForResults(folder: string, names: RegExp, mark: RegExp): () => boolean {
  const positions = new Map<string, number>();
  const buffer = Buffer.alloc(64 * 1024);

  function hasGainedMark(name: string): boolean {
    const descriptor = openSync(join(folder, name), "r");
    let [position, isFound] = [positions.get(name) ?? 0, false];
    for (let size = buffer.length; size === buffer.length; position += size) {
      size = readSync(descriptor, buffer, 0, buffer.length, position);
      isFound ||= mark.test(buffer.toString("latin1", 0, size));
    }
    closeSync(descriptor);
    positions.set(name, position);
    return isFound;
  }

  return () => {
    try {
      return readdirSync(folder).filter((name) => names.test(name) && hasGainedMark(name)).length > 0;
    } catch {
      // The tests can remove any file, and the next call looks again.
      return false;
    }
  };
}
