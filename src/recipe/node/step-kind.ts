import { posix } from "node:path";
import type { TestStep } from "../../domain/project.js";
import { isInTestFolder, isTestInput } from "../../domain/test-paths.js";
import { commandsOf, type Word } from "../../process/shell.js";

const names = (list: string) => new Set(list.split(/\s+/));

export const RUNNERS = names(
  "vitest jest mocha _mocha ava tape tap borp jasmine uvu lab qunit faucet babel-tape-runner",
);
const WITH_TEST_VERB = names("bun react-scripts craco react-app-rewired vue-cli-service tsdx dts");
const CHECKS = names(`eslint standard semistandard ts-standard snazzy xo prettier biome oxlint oxfmt dprint jshint jscs
  jslint tslint stylelint markdownlint markdownlint-cli2 remark cspell eclint editorconfig-checker evalmd tsd tstyche
  dtslint attw publint flow knip depcheck dependency-check installed-check ls-engines lockfile-lint license-checker
  licensee aud nsp snyk audit-ci size-limit bundlesize coveralls codecov type-coverage`);
const BUILDS = names(`tsc tsgo tsup tsdown tshy unbuild rollup webpack esbuild babel swc microbundle bunchee pkgroll
  browserify coffee rimraf del-cli rm mkdir mkdirp cp cpy copyfiles`);
/** Programs that run the rest of their arguments as a command. */
export const WRAPPERS = names("npx bunx pnpx cross-env env dotenv env-cmd nyc c8 xvfb-run time");
const MANAGERS = names("npm pnpm yarn bun");

const nameOf = ({ value }: Word) => posix.basename(value).replace(/(?<=.)@.*|\.[cm]?js$/, "");

/** Finds the test runner in a simple command, and returns it with its arguments. */
export function runnerIn(words: Word[]): { runner: string; args: Word[] } | undefined {
  const all = words.map(nameOf);
  const [first = ""] = all;
  if (CHECKS.has(first) || BUILDS.has(first) || first === "echo") return undefined;
  const flag = words.findIndex(({ value }) => value === "--test");
  if (flag > 0) return { runner: "node:test", args: words.slice(flag + 1) };
  // `node test/mocha.js` runs a test file that happens to have a runner's name.
  const isProgram = ({ value }: Word, at: number) =>
    !all[at - 1]?.match(/^(-R|--reporter|-r|--require)$/) && /^[^/.]+(@.*)?$|node_modules\/|\bbin\//.test(value);
  const at = words.findIndex((word, index) => RUNNERS.has(nameOf(word)) && isProgram(word, index));
  if (at >= 0) return { runner: all[at] ?? "", args: words.slice(at + 1) };
  const verb = all.findIndex((name, index) => WITH_TEST_VERB.has(name) && /^test(:unit)?$/.test(all[index + 1] ?? ""));
  return verb < 0 ? undefined : { runner: all[verb] === "bun" ? "bun" : "jest", args: words.slice(verb + 2) };
}

/** Returns the program that a command really runs, looking past launchers such as `npx`. */
export function programOf(words: Word[]): string {
  const isLauncher = (name: string) => WRAPPERS.has(name) || MANAGERS.has(name) || /^(exec|dlx|x)$/.test(name);
  return (
    words
      .filter(({ value }) => !/^-|=/.test(value))
      .map(nameOf)
      .find((name) => !isLauncher(name)) ?? ""
  );
}

/** Tells what a step is for, first from its programs and then from the names of the scripts that lead to it. */
export function kindOf(command: string, scripts: string[]): TestStep["kind"] {
  const commands = commandsOf(command);
  if (commands.some(runnerIn)) return "test";
  const programs = commands.map(programOf);
  const runsTestFile = (words: Word[]) =>
    /^(node|tsx|ts-node)$/.test(programOf(words)) &&
    words.some(({ value }) => isInTestFolder(value) && !isTestInput(value));
  if (commands.some(runsTestFile)) return "unknown";
  const isNamed = (pattern: RegExp) => scripts.some((name) => pattern.test(name));
  const isCheck =
    programs.some((name) => CHECKS.has(name) || /^(audit|report|check-coverage)$/.test(name)) ||
    (programs.some((name) => /^(vue-)?(tsc|tsgo)$/.test(name)) && /--noEmit\b/i.test(command));
  if (isCheck || isNamed(/lint|(^|[:_-])(format|prettier|style|audit|types?|typecheck|typescript)($|[:_-])/)) {
    return isNamed(/^(pre|post)?(build|compile)/) && !isCheck ? "build" : "check";
  }
  const builds =
    programs.every((name) => BUILDS.has(name)) ||
    isNamed(/^(pre|post)?(build|compile|transpile|clean|bundle|codegen|gen(erate)?\b)/);
  return builds ? "build" : "unknown";
}

const STOPS_EARLY = /^--(watch|watchAll|watch-all|bail|fail-fast|ui)(=.*)?$/;
const FORMATTER = /^(tap-[\w-]+|faucet|tnyan|tapview)$/;

/**
 * Removes the flags that watch files or stop at the first failure, and a formatter that would hide the runner's TAP.
 */
export function withoutWatchOrBail(command: string): string {
  const commands = commandsOf(command);
  const [formatter] = commands.at(-1) ?? [];
  const before = command.slice(0, formatter?.pos).trimEnd();
  const isPiped = formatter && FORMATTER.test(nameOf(formatter)) && /[^|]\|$/.test(before);
  let result = isPiped ? before.slice(0, -1).trimEnd() : command;
  for (const words of commands.toReversed()) {
    const found = runnerIn(words);
    if (!found) continue;
    const isMocha = /mocha/.test(found.runner);
    const isDropped = ({ value }: Word) =>
      (STOPS_EARLY.test(value) && !(isMocha && value.startsWith("--ui"))) ||
      (value === "-b" && (isMocha || found.runner === "tap")) ||
      (value === "-w" && (isMocha || found.runner === "ava"));
    for (const [at, word] of [...words.entries()].reverse()) {
      const next = words[at + 1];
      const end = word.value === "--bail" && next && /^\d+$/.test(next.value) ? next.end : word.end;
      if (isDropped(word)) result = result.slice(0, word.pos).trimEnd() + result.slice(end);
    }
  }
  return result;
}
