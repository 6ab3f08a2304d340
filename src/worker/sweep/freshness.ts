/** Something can change again within the second of its last change, so a change this fresh is looked at once more. */
const FRESH_MS = 3000;

export const isFresh = (time: number) => Math.abs(Date.now() - time) < FRESH_MS;

/** Names a conversation's state in a job's key. A fresh state never has the same name twice. */
export const versionOf = (updatedAt: number) => (isFresh(updatedAt) ? `fresh-${Date.now()}` : updatedAt);
