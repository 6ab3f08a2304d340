// Builds dist/: each source file transpiled in place, assets beside it, and one bundle for each program
// that runs inside a sandbox.
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const [src, dist] = [join(root, "src"), join(root, "dist")];

async function filesIn(folder) {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
}

/** Replaces the file in one step, so that a running botfix never reads half of it. */
async function put(path, contents) {
  if ((await readFile(path).catch(() => undefined))?.equals(contents)) return;
  await mkdir(dirname(path), { recursive: true });
  const partial = `${path}.${process.pid}.partial`;
  await writeFile(partial, contents, { mode: path.endsWith("cli/main.js") ? 0o755 : 0o644 });
  await rename(partial, path);
}

const sources = await filesIn(src);
const common = { platform: "node", target: "node20", write: false, logLevel: "error" };
const builds = await Promise.all([
  build({
    ...common,
    format: "esm",
    entryPoints: sources.filter((p) => p.endsWith(".ts")),
    outdir: dist,
    outbase: src,
  }),
  build({
    ...common,
    format: "cjs",
    bundle: true,
    minify: true,
    loader: { ".md": "text" },
    entryPoints: { toolbox: join(src, "toolbox/main.ts"), guest: join(src, "sandbox/guest/main.ts") },
    outdir: dist,
    outExtension: { ".js": ".cjs" },
  }),
]);

const outputs = new Map(builds.flatMap((result) => result.outputFiles.map((file) => [file.path, file.contents])));
for (const asset of sources.filter((path) => !path.endsWith(".ts"))) {
  outputs.set(join(dist, asset.slice(src.length)), await readFile(asset));
}
await Promise.all([...outputs].map(([path, contents]) => put(path, contents)));
for (const path of await filesIn(dist)) {
  if (!outputs.has(path) && !path.endsWith(".partial")) await rm(path, { force: true });
}
