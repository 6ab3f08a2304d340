import { posix } from "node:path";
import { isDeepStrictEqual } from "node:util";
import picomatch from "picomatch";
import * as z from "zod";
import type { Project } from "../domain/project.js";
import { isInTestFolder, isNamedAsTest, isTestSupport, looksLikeSupport } from "../domain/test-paths.js";
import { CONFIG_KEYS, isRunnerConfig, testSectionOf } from "../recipe/node/runner-config.js";
import { type Change, type ChangeRules, type PatchSide, testSide } from "./rules.js";

const CODE = /\.([cm]?[jt]sx?|coffee)$/;
const SET_UP_FILE = /(^|\/)((jest|vitest|mocha|tests?)[.-]?setup|setup[.-]?(tests?|jest|vitest))\.\w+$|^fixtures\//i;
const DECLARES_TESTS = /\b(test|it|describe|suite|tap|tape)(\.\w+){0,3} ?[(`]|\bassert\b|\bt\.\w+\(/;
/** In mocha a hook outside any `describe` applies to every file's tests. */
const ROOT_HOOK = /^(before|after)(Each)?\(/m;

function sideOf(project: Project, { path, before, after }: Change): PatchSide | undefined {
  const { globs = [], preloads = [] } = project.test ?? {};
  const local = withinPackage(project, path);
  if (isRunnerConfig(path) || preloads.includes(path) || SET_UP_FILE.test(local) || isTestSupport(local)) {
    return { side: "test", plain: false };
  }
  const isCode = CODE.test(path);
  const text = isCode ? ((after ?? before)?.toString() ?? "") : "";
  const hasSuffix = isCode && /\.(test|spec|test-d|tests)\.\w+$/.test(path);
  const declaresTests = hasSuffix || DECLARES_TESTS.test(text);
  // `lib/commands/test.js` and `src/spec/parser.js` are source, whatever their names suggest.
  const isNamed = isCode && isNamedAsTest(path) && (!local.includes("/") || /\b(test|it|describe)\(["'`]/.test(text));
  const inFolder = isInTestFolder(local) && (declaresTests || !/^(src|lib)\/(.*\/)?specs?\//.test(local));
  if (!hasSuffix && !isNamed && !inFolder && !picomatch(globs)(path)) {
    return project.ecosystem === "node" ? { side: "source" } : undefined;
  }
  const isSupport = hasSuffix ? /(^|\/)fixtures?\//.test(local) : looksLikeSupport(local);
  return testSide({ isOrdinary: declaresTests && !isSupport, reachesOtherTests: ROOT_HOOK.test(text) });
}

/** Returns the path from its own package, because a workspace may itself be in a folder such as `test` or `spec`. */
function withinPackage({ manifests }: Project, path: string): string {
  const folders = manifests.filter((each) => each.endsWith("/package.json")).map((each) => `${posix.dirname(each)}/`);
  const folder = folders.filter((each) => path.startsWith(each)).sort((a, b) => b.length - a.length)[0] ?? "";
  const local = path.slice(folder.length);
  return isInTestFolder(folder) && !/^(src|lib)\//.test(local) ? path : local;
}

function altersTestRun(project: Project, { path, before, after }: Change): string | undefined {
  if (/(^|\/)(fixtures?|__fixtures__)\//.test(path)) return undefined;
  const [was, is] = [before, after].map((contents) => testSectionOf(path, contents?.toString() ?? ""));
  if (isRunnerConfig(path) || was !== is) return `The patch changes the test runner's configuration in \`${path}\`.`;
  if (posix.basename(path) !== "package.json" || !project.manifests.includes(path)) return undefined;
  const [old, patched] = [fieldsOf(before), fieldsOf(after)];
  const key = CONFIG_KEYS.find((each) => !isDeepStrictEqual(old[each], patched[each]));
  if (key) return `The patch changes the \`${key}\` settings in \`${path}\`.`;
  const reached = (project.test?.scripts ?? []).filter(({ file }) => file === path).map(({ name }) => name);
  const [oldScripts, scripts] = [Fields.parse(old.scripts), Fields.parse(patched.scripts)];
  const script = [...reached, "pretest", "test", "posttest"].find((name) => oldScripts[name] !== scripts[name]);
  return script && `The patch changes the \`${script}\` script in \`${path}\`.`;
}

const INSTALL_KEYS = `dependencies devDependencies optionalDependencies peerDependencies peerDependenciesMeta overrides
  resolutions pnpm workspaces patchedDependencies`.split(/\s+/);

function altersInstall({ path, before, after }: Change): boolean {
  if (posix.basename(path) !== "package.json") return true;
  const [old, patched] = [fieldsOf(before), fieldsOf(after)];
  return INSTALL_KEYS.some((key) => !isDeepStrictEqual(old[key] ?? {}, patched[key] ?? {}));
}

const Fields = z.record(z.string(), z.unknown()).catch({});

function fieldsOf(manifest: Buffer | undefined): Record<string, unknown> {
  try {
    return Fields.parse(JSON.parse(manifest?.toString().replace(/^\uFEFF/, "") ?? ""));
  } catch {
    return {};
  }
}

export const nodeRules: ChangeRules = { sideOf, altersTestRun, altersInstall };
