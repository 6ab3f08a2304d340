import { createHash } from "node:crypto";

export function digest(...parts: Array<string | Buffer>): string {
  return parts.reduce((hash, part) => hash.update(part).update("\0"), createHash("sha256")).digest("hex");
}
