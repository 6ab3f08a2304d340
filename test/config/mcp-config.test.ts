import { join } from "node:path";
import { expect, test } from "vitest";
import { readMcpConfig } from "../../src/config/mcp-config.js";
import { scratchFolder } from "../support/scratch.js";

const readFrom = (content) =>
  readMcpConfig({ BOTFIX_MCP_CONFIG: join(scratchFolder({ "mcp.json": content }), "mcp.json"), DB_TOKEN: "dummy-one" });
const fileOf = (db) => JSON.stringify({ mcpServers: { db } }, null, 2);

test("a file that Windows saved reads the same as a clean one", async () => {
  const text = fileOf({ url: "http://localhost/mcp" });
  const saved = Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");
  expect(await readFrom(saved)).toEqual(await readFrom(text));
});

test("secrets are found by their names and in URLs, and other values are left alone", async () => {
  const args = ["--api-key", "dummy-two", "--token=dummy-three", "postgres://app:postgres@db/app?secret=dummy-four"];
  const [{ secrets }] = await readFrom(
    fileOf({ command: "db", args, env: { A: `\${DB_TOKEN}`, NODE_ENV: "production" } }),
  );
  expect(secrets).toEqual(["dummy-one", "dummy-two", "dummy-three", "app:postgres@", "dummy-four"]);
});

test("a disabled server is left out", async () => {
  expect(await readFrom(fileOf({ command: `\${UNSET}`, disabled: true }))).toEqual([]);
});

test.each([
  ['{\n"mcpServers": {"token": "dummy",}}', "line 2: this is not valid JSON"],
  ["{}", "mcpServers: expected an object"],
  [fileOf({}), "mcpServers.db: expected either"],
  [fileOf({ command: "db", repositorys: [] }), 'mcpServers.db: Unrecognized key: "repositorys"'],
  [fileOf({ command: "db", repositories: ["acme"] }), "expected owner/name"],
  [fileOf({ command: `\${UNSET}` }), "the variable UNSET is not set"],
  [fileOf({ url: "localhost/mcp" }), "must begin with http"],
  [fileOf({ url: "http://localhost", sandbox: true }), "only a server with a `command`"],
  [fileOf({ command: "db", sandbox: true, env: { A: `\${DB_TOKEN}` } }), "cannot read DB_TOKEN"],
  [fileOf({ command: "db", sandbox: true, env: { API_KEY: "dummy" } }), "gets no secret"],
])("mistake %# is named, with no value echoed", async (content, message) => {
  const error = await readFrom(content).catch((error) => error);
  expect(error).toMatchObject({ name: "UsageError", message: expect.stringContaining(message) });
  expect(error.message).toContain("BOTFIX_MCP_CONFIG");
  expect(error.message).not.toContain("dummy");
});
