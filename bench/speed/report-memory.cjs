// Preloaded into a measured program. The kernel forgets a process's peak memory as soon as it ends.
const { readFileSync, writeSync } = require("node:fs");

if (require("node:worker_threads").isMainThread)
  process.on("exit", () => writeSync(3, readFileSync("/proc/self/status")));
