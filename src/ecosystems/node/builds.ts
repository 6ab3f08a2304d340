import { posix } from "node:path";
import type { RepoFiles } from "../../domain/files.js";
import type { Link } from "../../domain/project.js";
import { quote } from "../shell.js";
import { entryPointsOf, type Package, type Packages } from "./packages.js";
import { ScriptExpander } from "./scripts.js";

/** What `prepare` does for people and not for the code. */
const NOT_A_BUILD = /husky|git-hooks|lefthook|ghooks|pre-commit|git config|is-ci|in-publish|playwright|--watch/;

/**
 * The builds that tests rely on and that their own script leaves out: `prepare`, which an install would run, a build
 * in the configured set-up, and `build` where a package's entry point is not in git. Old output is removed first.
 */
export function buildCommands(files: RepoFiles, packages: Packages, tests: Link[], setup: string[]): string[] {
  const { root, workspaces } = packages;
  const expander = new ScriptExpander(packages);
  const scriptOf = (pkg: Package, ...names: string[]) => {
    const name = names.find((each) => pkg.scripts.has(each));
    return name ? expander.script(pkg, name) : [];
  };
  const isBuild = ({ kind }: Link) => kind === "build";
  const configured = setup
    .flatMap((command) => expander.command(command))
    .filter(isBuild)
    .filter(compiles);
  const tracked = trackedPaths(files);
  const links = [...configured];
  const outputs: string[] = [];
  for (const pkg of [...workspaces, root]) {
    const missing = missingEntries(pkg, tracked);
    const prepared = [...scriptOf(pkg, "postinstall").filter(isBuild), ...scriptOf(pkg, "prepare")].filter(
      ({ kind, command }) => kind !== "check" && kind !== "test" && !NOT_A_BUILD.test(command),
    );
    const isBuilt = [...configured, ...prepared, ...tests].some(
      (link) => isBuild(link) && compiles(link) && link.cwd === pkg.folder,
    );
    const own = missing.length > 0 && !isBuilt ? scriptOf(pkg, "build", "compile", "prepublish", "prepack") : [];
    const build = own.length === 0 && missing.length > 0 && !isBuilt ? scriptOf(root, "build") : own;
    links.push(...prepared, ...build.filter(({ kind }) => kind === "build" || kind === "unknown"));
    if (missing.length > 0 && (isBuilt || build.length > 0))
      outputs.push(...missing, posix.join(pkg.folder, "*.tsbuildinfo"));
  }
  const targets = [...new Set(outputs)].map((path) =>
    path
      .split("*")
      .map((part) => part && quote(part))
      .join("*"),
  );
  // `git clean` would take all of node_modules for one ignored file that a glob could match in it.
  const clean = `for path in ${targets.join(" ")}; do ! git check-ignore -q "$path" || rm -rf "$path"; done`;
  return [...(outputs.length > 0 ? [clean] : []), ...new Set(links.map(asCommand))];
}

const compiles = ({ command, env }: Link) => "npm_lifecycle_event" in env || !/^(rm|mkdir|cp)\b/.test(command);

function asCommand({ cwd, command, env }: Link): string {
  const used = Object.entries(env).filter(([name]) => command.includes(name));
  const steps = used.map(([name, value]) => `export ${name}=${quote(value)}`);
  if (cwd !== ".") steps.unshift(`cd ${quote(cwd)}`, 'PATH="$PWD/node_modules/.bin:$PATH"');
  return [...steps, steps.length > 0 && command.includes("||") ? `(${command})` : command].join(" && ");
}

/** Each file with and without its ending, and each folder: the ways in which an entry point can name them. */
function trackedPaths(files: RepoFiles): Set<string> {
  const tracked = new Set(["."]);
  for (const path of files.paths) {
    tracked.add(path.replace(/\.(js|json)$/, ""));
    for (let each = path; !tracked.has(each) || each === path; each = posix.dirname(each)) tracked.add(each);
  }
  return tracked;
}

/** For each entry point that git does not hold, the highest folder that holds nothing of git's, or else the file. */
function missingEntries(pkg: Package, tracked: Set<string>): string[] {
  return entryPointsOf(pkg).flatMap((entry) => {
    const parts = entry.replace(/\/$/, "").split("/");
    const top = parts.map((_, at) => parts.slice(0, at + 1).join("/")).find((path) => !tracked.has(path));
    return top && !/\*|^\.\.|^\/|node_modules/.test(top) ? top : [];
  });
}
