// The toolbox starts anew in every sandbox, and compiling it takes longer than starting Node. So the build compiles it once.
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

/** V8 checks only its own version and the source's length, and may crash on code from another build of Node. */
const labelOf = (hash, statSync) => `${hash} ${process.version} ${process.arch} ${statSync(process.execPath).size}\n`;

/** Runs in the sandbox, as text. It compiles the source itself when the cache beside it is missing or does not fit. */
function start(source, hash, labelOf) {
  const { existsSync, readFileSync, statSync } = require("node:fs");
  const { Script } = require("node:vm");
  const path = __filename.replace(/\.cjs$/, ".cache");
  const [cache, label] = [existsSync(path) && readFileSync(path), labelOf(hash, statSync)];
  const cachedData =
    cache && cache.toString("latin1", 0, label.length) === label ? cache.subarray(label.length) : undefined;
  new Script(source, { filename: __filename, cachedData }).runInThisContext()(require, module, exports);
}

function compile(source) {
  // V8 would otherwise leave each function uncompiled until its first call.
  setFlagsFromString("--no-lazy");
  const script = new Script(source);
  setFlagsFromString("--lazy");
  return script.createCachedData();
}

/**
 * Turns a CommonJS bundle into a `program` that does the same, and a `cache` that speeds it up under this very Node.
 * V8 gives other bytes each time, so an `earlier` cache that fits is kept, and building again then changes no file.
 */
export function withCodeCache(bundle, earlier) {
  const source = `(function (require, module, exports) {${bundle}\n})`;
  const hash = createHash("sha256").update(source).digest("hex");
  const label = Buffer.from(labelOf(hash, statSync));
  return {
    program: Buffer.from(`(${start})(${JSON.stringify(source)}, "${hash}", ${labelOf});\n`),
    cache: earlier?.subarray(0, label.length).equals(label) ? earlier : Buffer.concat([label, compile(source)]),
  };
}
