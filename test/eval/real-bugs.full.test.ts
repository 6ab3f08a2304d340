import { resolve } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { sandboxEnv } from "../support/sandbox.js";
import { scratchFolder } from "../support/scratch.js";

const env = sandboxEnv();

test.each([
  ["upstream", 6],
  ["empty", 0],
])("%s patches resolve %i of the six real bugs", async (patches, resolved) => {
  const args = ["eval", "--tasks", resolve("bench/real/cases.json"), "--out", "out", "--patches", patches];
  const { stdout } = await execa("node", [resolve("dist/cli/main.js"), ...args], {
    cwd: scratchFolder(),
    env,
    extendEnv: false,
  });
  expect(stdout).toContain(`resolved ${resolved} of 6`);
  expect(stdout).not.toContain("never reported");
});
