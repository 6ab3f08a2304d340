import { once } from "node:events";
import { createServer, request } from "node:http";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, describe, expect, test } from "vitest";
import { patchOutcome } from "../support/outcomes.js";
import { startRedis } from "../support/redis.js";
import { scratchFolder } from "../support/scratch.js";
import { BEARER, startWeb } from "../support/web.js";

// The suite's other scenarios call its own sample tools by name, or need capabilities that botfix does not declare.
const SCENARIOS = [
  "server-initialize",
  "ping",
  "tools-list",
  "resources-list",
  "prompts-list",
  "dns-rebinding-protection",
];

// The suite needs a later Node than the project does, so both are installed outside it.
const folder = scratchFolder({ "package.json": "{}" });
const nodePackage = Number.parseInt(process.versions.node, 10) < 22 && `node-${process.platform}-${process.arch}`;
const packages = ["@modelcontextprotocol/conformance@0.1.16", ...(nodePackage ? [`${nodePackage}@24`] : [])];
await execa("npm", ["install", "--ignore-scripts", "--no-audit", "--prefer-offline", ...packages], { cwd: folder });
const node = nodePackage ? join(folder, "node_modules", nodePackage, "bin/node") : process.execPath;
const suite = join(folder, "node_modules/@modelcontextprotocol/conformance/dist/index.js");

const redis = await startRedis();

/** The suite cannot send a token, so a relay adds it. */
async function endpoint(mode) {
  const web = await startWeb(redis, { BOTFIX_MCP_TRANSPORT: mode });
  await web.addRun({ outcome: patchOutcome() });
  const relay = createServer((incoming, outgoing) => {
    const options = { method: incoming.method, headers: { ...incoming.headers, ...BEARER } };
    const onward = request(web.url + incoming.url, options, (answer) => {
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers));
    });
    incoming.pipe(onward.on("error", () => outgoing.destroy()));
  }).listen(0, "127.0.0.1");
  await once(relay, "listening");
  afterAll(() => relay.close().closeAllConnections());
  return `http://127.0.0.1:${relay.address().port}/mcp`;
}

describe.each([
  ["stateless", await endpoint("stateless"), SCENARIOS],
  ["stateful", await endpoint("stateful"), [...SCENARIOS, "server-sse-multiple-streams"]],
])("the %s endpoint", (_mode, url, scenarios) => {
  test.each(scenarios)("passes the official conformance scenario %s", async (scenario) => {
    const { stdout } = await execa(node, [suite, "server", "--url", url, "--scenario", scenario], { cwd: folder });
    expect(stdout).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed/);
  });
});
