// Writes what is generated from the schemas: botfix.schema.json, and the tables of settings in the docs.
// Run it after a build. With --check it writes nothing, and fails when a file is stale.
import { readFileSync, writeFileSync } from "node:fs";
import { McpSettings } from "../dist/config/mcp-config.js";
import { repoJsonSchema } from "../dist/config/repo-schema.js";
import { DataSettings } from "../dist/config/settings/data.js";
import { GitHubSettings, IssueUrlSettings } from "../dist/config/settings/github.js";
import { LimitSettings } from "../dist/config/settings/limits.js";
import { ModelSettings } from "../dist/config/settings/model.js";
import { SandboxSettings } from "../dist/config/settings/sandbox.js";
import { ServerSettings, ServiceSettings } from "../dist/config/settings/service.js";
import { WebSettings } from "../dist/config/settings/web.js";

const GROUPS = {
  GitHub: [GitHubSettings, IssueUrlSettings],
  "Model and tools": [ModelSettings, McpSettings],
  "Limits per run": [LimitSettings],
  Sandbox: [SandboxSettings],
  Service: [ServerSettings, ServiceSettings, DataSettings],
  "Dashboard and /mcp": [WebSettings],
};

function row([name, schema]) {
  const { success, data } = schema.safeParse(undefined);
  const usual = !success ? "required" : ["string", "number"].includes(typeof data) ? `\`${data}\`` : "";
  return `| \`${name}\` | ${usual} | ${schema.description} |`;
}

const tables = Object.entries(GROUPS).map(([heading, schemas]) => {
  const rows = Object.entries(Object.assign({}, ...schemas.map(({ shape }) => shape))).map(row);
  return [`### ${heading}\n`, "| setting | default | meaning |", "|---|---|---|", ...rows].join("\n");
});

const UPDATES = {
  "botfix.schema.json": () => `${JSON.stringify(repoJsonSchema(), null, 2)}\n`,
  "docs/configuration.md": (text) =>
    text.replace(/(<!-- Generated .*-->\n)[\s\S]*/, (_, mark) => `${mark}\n${tables.join("\n\n")}\n`),
};

for (const [name, update] of Object.entries(UPDATES)) {
  const path = new URL(`../${name}`, import.meta.url);
  const text = readFileSync(path, "utf8");
  if (update(text) === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${name} is stale. Run: node scripts/reference.mjs`);
    process.exitCode = 1;
  } else writeFileSync(path, update(text));
}
