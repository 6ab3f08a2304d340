import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CACHE = fileURLToPath(new URL("../../node_modules/.cache/botfix", import.meta.url));

/** One file of an npm package, fetched once. The OpenAPI package is 398 MB installed, so it is no dependency. */
function published(name, version, file, prepare = (text) => text) {
  const cached = join(CACHE, `${name.split("/")[1]}-${version}`);
  if (!existsSync(cached)) {
    mkdirSync(CACHE, { recursive: true });
    const cwd = mkdtempSync(`${cached}-`);
    const run = (program, ...args) => execFileSync(program, args, { cwd, encoding: "utf8", maxBuffer: 2 ** 27 });
    try {
      const tarball = run("npm", "pack", "--loglevel=error", "--ignore-scripts", `${name}@${version}`).trim();
      writeFileSync(join(cwd, "part"), prepare(run("tar", "-xzOf", tarball, `package/${file}`)));
      renameSync(join(cwd, "part"), cached);
    } finally {
      rmSync(cwd, { recursive: true });
    }
  }
  return readFileSync(cached, "utf8");
}

/** Drops the prose, names each schema on its own, and turns OpenAPI 3.0's `nullable` into JSON Schema. */
function asJsonSchema(key, value) {
  if (key === "example" || key === "examples" || (key === "description" && typeof value === "string")) return undefined;
  if (key === "$ref") return value.replace("#/components/schemas/", "schema:");
  if (value?.nullable !== true) return value;
  const { nullable, ...schema } = value;
  if (!schema.type || schema.allOf || schema.oneOf || schema.anyOf) return { anyOf: [{ type: "null" }, schema] };
  return { ...schema, type: [schema.type, "null"], ...(schema.enum && { enum: [...new Set([...schema.enum, null])] }) };
}

export function openApiDescription() {
  const prepare = (text) => JSON.stringify(JSON.parse(text), asJsonSchema);
  return JSON.parse(published("@octokit/openapi", "24.0.0", "generated/api.github.com.json", prepare));
}

export const graphqlDescription = () => published("@octokit/graphql-schema", "16.0.0", "schema.graphql");
