// Builds dist/: each source file transpiled in place, assets beside it, and a bundle for each program whose start-up
// time counts: those that run inside a sandbox, and `botfix run`. Source imports zod as `* as z`, since `{ z }` would
// bring all of it into each bundle.
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { withCodeCache } from "./code-cache.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
if (process.env.npm_config_global && basename(root).startsWith("git-clone")) await import("./global-git-install.mjs");

const { build } = await import("esbuild").catch((cause) => {
  throw new Error("The build needs its dependencies. Run: npm ci", { cause });
});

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

/**
 * For a bundle that takes its entry point's place in dist/. Each module in it still finds the assets beside its own
 * place. The modules in `apart`, and packages that are loaded on demand, stay outside.
 */
function withinDist(entry, apart) {
  const fromBundle = (path) => `./${relative(dirname(entry), path)}`;
  return {
    name: "within-dist",
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path, kind, resolveDir }) => {
        if (!path.startsWith(".")) return kind === "dynamic-import" ? { external: true } : undefined;
        const file = join(resolveDir, path);
        return apart.includes(file) ? { path: fromBundle(file), external: true } : undefined;
      });
      build.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
        const ownUrl = `new URL(${JSON.stringify(fromBundle(path))}, import.meta.url)`;
        return { loader: "ts", contents: (await readFile(path, "utf8")).replaceAll("import.meta.url", ownUrl) };
      });
    },
  };
}

/** Puts one package into the module that imports it, and leaves that module's other imports as they are. */
function inlining(name) {
  return {
    name: "inlining",
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path, kind, importer }) =>
        kind !== "entry-point" && importer.startsWith(src) && path !== name ? { external: true } : undefined,
      );
    },
  };
}

const sources = await filesIn(src);
// Only the demo's GitHub needs `graphql`. The part that it uses is built in, so that an install does not fetch the package.
const graphqlRoute = join(src, "demo/github/routes/graphql.ts");
const graphqlLicence = await readFile(join(root, "node_modules/graphql/LICENSE"), "utf8");
const runCommand = join(src, "cli/commands/run.ts");
const common = { platform: "node", target: "node20", write: false, logLevel: "error" };
const builds = await Promise.all([
  build({
    ...common,
    format: "esm",
    entryPoints: sources.filter((p) => p.endsWith(".ts") && p !== runCommand && p !== graphqlRoute),
    outdir: dist,
    outbase: src,
  }),
  build({
    ...common,
    format: "esm",
    bundle: true,
    minify: true,
    mainFields: ["module"],
    banner: { js: `/* This file includes graphql-js.\n\n${graphqlLicence}*/` },
    entryPoints: [graphqlRoute],
    outdir: dist,
    outbase: src,
    plugins: [inlining("graphql")],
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
  build({
    ...common,
    format: "esm",
    bundle: true,
    minifyWhitespace: true,
    entryPoints: [runCommand],
    outdir: dist,
    outbase: src,
    // main.js tells errors apart by their classes, so both must have the same ones. ripgrep finds its program by path.
    external: ["commander", "@ai-sdk/*", "@vscode/ripgrep"],
    plugins: [
      withinDist(
        runCommand,
        ["domain/errors.js", "github/issue-url.js", "local/publish.js"].map((path) => join(src, path)),
      ),
    ],
  }),
]);

const outputs = new Map(builds.flatMap((result) => result.outputFiles.map((file) => [file.path, file.contents])));
const [toolbox, toolboxCache] = [join(dist, "toolbox.cjs"), join(dist, "toolbox.cache")];
const earlierCache = await readFile(toolboxCache).catch(() => undefined);
const { program, cache } = withCodeCache(Buffer.from(outputs.get(toolbox)).toString(), earlierCache);
outputs.set(toolbox, program).set(toolboxCache, cache);
for (const asset of sources.filter((path) => !path.endsWith(".ts"))) {
  outputs.set(join(dist, asset.slice(src.length)), await readFile(asset));
}
await Promise.all([...outputs].map(([path, contents]) => put(path, contents)));
for (const path of await filesIn(dist)) {
  if (!outputs.has(path) && !path.endsWith(".partial")) await rm(path, { force: true });
}
