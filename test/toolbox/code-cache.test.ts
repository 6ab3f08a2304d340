import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withCodeCache } from "../../scripts/code-cache.mjs";
import { scratchFolder } from "../support/scratch.js";

/** The two sources have one length, which is all that V8 itself checks. So a cache shows by its word that it was used. */
const [older, newer] = ["old", "new"].map((word) => withCodeCache(`process.stdout.write("${word} é")`));

function run(program, cache) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "tool.cjs"), program);
  if (cache) writeFileSync(join(folder, "tool.cache"), cache);
  return execFileSync(process.execPath, [join(folder, "tool.cjs")], { encoding: "utf8" });
}

const labelOf = ({ cache }) => cache.toString("latin1", 0, cache.indexOf("\n") + 1);
const olderCodeUnder = (label) => Buffer.concat([Buffer.from(label), older.cache.subarray(labelOf(older).length)]);

test("the program runs the compiled code that was made for it", () => {
  expect(run(newer.program, newer.cache)).toBe("new é");
  expect(run(newer.program, olderCodeUnder(labelOf(newer)))).toBe("old é");
});

test("the program compiles itself when its cache is missing, or is for another source or another Node", () => {
  const forAnotherNode = olderCodeUnder(labelOf(newer).replace(process.version, "v1.0.0"));
  for (const cache of [undefined, older.cache, forAnotherNode]) expect(run(newer.program, cache)).toBe("new é");
});

test("building again keeps a cache that fits, and replaces one that does not", () => {
  const bundle = 'process.stdout.write("new é")';
  expect(withCodeCache(bundle, newer.cache).cache).toBe(newer.cache);
  expect(labelOf(withCodeCache(bundle, older.cache))).toBe(labelOf(newer));
});
