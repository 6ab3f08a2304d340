import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.js";

test.each([
  [0, { "agent/a.ts": 'import "../domain/b.js";' }],
  [1, { "domain/a.ts": 'import { b } from "../agent/b.js";' }],
  [1, { "agent/deep/a.ts": 'await import("../../proof/b.js");' }],
  [1, { "agent/a.ts": "process.env.KEY;" }],
  [1, { "unplaced/a.ts": "" }],
])("the import check exits %i for %j", (status, files) => {
  expect(spawnSync(process.execPath, ["scripts/check-imports.mjs", scratchFolder(files)]).status).toBe(status);
});
