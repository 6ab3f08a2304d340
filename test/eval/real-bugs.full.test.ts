import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { sandboxEnv } from "../support/sandbox.js";
import { scratchFolder } from "../support/scratch.js";

// The case with the fewest packages to install. docs/eval.md has the commands for all six.
const cases = JSON.parse(readFileSync("bench/real/cases.json", "utf8")).cases.filter(
  (bug) => bug.package === "url-join",
);
const options = {
  cwd: scratchFolder({ "cases.json": JSON.stringify({ cases }) }),
  env: sandboxEnv(),
  extendEnv: false,
};

test.each([
  ["upstream", "url-join-4.0.0: resolved"],
  ["empty", "not resolved (url join should fail with segments that are not string: failed)"],
])("a published package's bug is scored with the %s patch", async (patches, line) => {
  const args = ["eval", "--tasks", "cases.json", "--out", patches, "--patches", patches];
  expect((await execa("node", [resolve("dist/cli/main.js"), ...args], options)).stdout).toContain(line);
});
