import { statfs } from "node:fs/promises";

/** Left free for the runs under way, and for a private Redis on the same disk. */
const RESERVE_BYTES = 256 * 2 ** 20;

/** Whether the folder's disk can take another run. When it cannot, `clearOut` gets one chance to make room. */
export async function hasRoom(
  folder: string,
  clearOut: () => Promise<void>,
  reserve = RESERVE_BYTES,
): Promise<boolean> {
  const enough = async () => {
    const { bavail, bsize, ffree, files } = await statfs(folder);
    // A file system that does not count its files reports none at all.
    return bavail * bsize >= reserve && (files === 0 || ffree >= 1000);
  };
  if (await enough()) return true;
  await clearOut();
  return await enough();
}
