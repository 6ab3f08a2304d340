import { createReadStream } from "node:fs";
import { readdir, readFile, writeFile } from "node:fs/promises";
import { join, posix } from "node:path";
import { quote } from "../../process/shell.js";
import { escapeRegExp } from "../pattern.js";
import { watchForResults } from "../results/growing-reports.js";
import { Lines } from "../results/lines.js";
import type { Runner, StepContext } from "../runner.js";
import { shim } from "../shim.js";
import { isInstalled, mayRun } from "../toolchain.js";
import { argumentsWithout } from "./go-call.js";
import { GoReport } from "./go-report.js";
import { GoPackages } from "./packages.js";

/**
 * Turns `go test -json` back into the text that people, and the rest of a script's pipe, expect. The JSON has two lines
 * for each passing test, which would bury a failure, so they are shown only to a call that asked for them with `-v`.
 */
const AS_TEXT = `const verbose = process.argv[1] === "verbose";
require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
  let text;
  try { text = JSON.parse(line).Output ?? ""; } catch { text = line + "\\n"; }
  if (verbose || !/^ *(=== (RUN|PAUSE|CONT|NAME) |--- PASS: )/.test(text)) process.stdout.write(text);
});`;

/** Runs `go test` and copies its events to the file `$report`, whose first line is the working folder. */
const RECORD = `
show() { NODE_OPTIONS= ${quote(process.execPath)} -e ${quote(AS_TEXT)} "$detail"; }
run() {
  case " $* " in *" -v "* | *" -v=true "* | *" -test.v"*) detail=verbose ;; *) detail=brief ;; esac
  pwd -P > "$report"
  { go test -json -count=1 "$@" 2>&1; echo $? > "$report.status"; } | tee -a "$report" | show
  return "$(cat "$report.status")"
}`;

/**
 * Beside each report, the script saves the call's environment and arguments, so that it can be repeated after a panic.
 * Before Go 1.24, one bad import stops every package, so in that case each package is run by itself.
 */
const script = (folder: string, flags: string) => `
[ "$1" = test ] || exec go "$@"
case " $* " in *" -c "* | *" -list"*) exec go "$@" ;; esac
shift
for word; do
  shift
  [ "$word" = -failfast ] || set -- "$@" "$word"
done
set -- ${flags} "$@"
${RECORD}
case " $* " in *" -json "*) show() { cat; } ;; esac
record() {
  report=$(mktemp ${quote(folder)}/go-report-XXXXXX)
  { export -p; echo 'cd "$PWD"'; } > "$report.env"
  printf '%s\\0' "$@" > "$report.args"
  run "$@"
}
record "$@" && exit
status=$? aborted=$report patterns=
grep -q '^{' "$report" && exit $status
for word; do
  shift
  case $word in */...) patterns="$patterns $word" ;; *) set -- "$@" "$word" ;; esac
done
for package in $([ -z "$patterns" ] || go list -e $patterns 2> /dev/null); do
  rm -f "$aborted"
  record "$package" "$@" || grep -q '^{\\|^FAIL' "$report" || printf 'FAIL\\t%s [setup failed]\\n' "$package" >> "$report"
done
exit $status`;

/** Each panic costs one more run of its package, so a change that makes every test panic must not repeat for ever. */
const MAX_RERUNS = 30;

/** A file of events to read. `call` is the report of the call that it repeats, or its own name. */
interface Report {
  name: string;
  call: string;
  skipped: string[];
}

export const goTest: Runner = {
  async attach(context) {
    if (!mayRun(context, "go", /^(go|gotestsum)$/) || !isInstalled(context, "go")) return undefined;
    const { folder, testName } = context;
    const packages = new GoPackages(context);
    const waiting: Array<Report & { importPath: string }> = [];
    let unread: Report[] | undefined;
    let reruns = 0;

    async function readReports(): Promise<void> {
      const names = (await readdir(folder)).filter((name) => /^go-report-\w+$/.test(name));
      unread ??= names.map((name) => ({ name, call: name, skipped: [] }));
      for (const { name, call, skipped } of unread.splice(0)) {
        const report = new GoReport(call, packages, context.emit);
        const lines = new Lines((line) => report.add(line));
        for await (const chunk of createReadStream(join(folder, name))) lines.add(chunk);
        lines.end();
        report.end();
        for (const rerun of report.toRerun()) {
          const all = [...new Set([...skipped, ...rerun.skipped])];
          if (all.length === skipped.length || ++reruns > MAX_RERUNS) continue;
          waiting.push({ name: `go-rerun-${reruns}`, call, importPath: rerun.importPath, skipped: all });
        }
      }
    }

    const selection = testName ? quote(`-run=${testName.split("/").map(escapeRegExp).join("/")}`) : "";
    return {
      command: narrowed(context),
      env: await shim(context, "go", script(folder, selection)),
      hasNewResults: watchForResults(folder, /^go-re(port|run)-\w+$/, /"Action":"(pass|fail)"/),
      // A panic ends its package's test binary, so the package is run again without the test that panicked.
      async nextCommand() {
        await readReports();
        const rerun = waiting.shift();
        if (!rerun) return undefined;
        const [call, report] = [join(folder, rerun.call), join(folder, rerun.name)];
        const args = (await readFile(`${call}.args`, "utf8")).split("\0").slice(0, -1);
        await writeFile(report, "");
        unread?.push(rerun);
        const flags = argumentsWithout(args, rerun.importPath, rerun.skipped);
        return `. ${quote(`${call}.env`)}\nreport=${quote(report)}${RECORD}\nrun ${flags}`;
      },
      finish: readReports,
    };
  },
};

const EVERY_PACKAGE = /^go test [^|;&]*\.\/\.\.\.$/;

/**
 * Narrows the command to the packages that hold the wanted files, because Go cannot run less than a package. A module
 * that holds none of them runs nothing.
 */
function narrowed({ step, paths, project }: StepContext): string | undefined {
  const steps = project.test?.steps ?? [];
  if (!paths || !steps.every(({ command }) => EVERY_PACKAGE.test(command))) return undefined;
  const modules = steps.map(({ cwd }) => cwd).sort((a, b) => posix.resolve(b).length - posix.resolve(a).length);
  const holds = (folder: string, path: string) => !posix.relative(folder, path).startsWith("..");
  const moduleOf = (path: string) => modules.find((folder) => holds(folder, path));
  const holdsOtherModule = (path: string) => modules.some((folder) => folder !== moduleOf(path) && holds(path, folder));
  if (paths.some((path) => !moduleOf(path) || holdsOtherModule(path) || /(^|\/)testdata(\/|$)/.test(path))) {
    return undefined;
  }
  const inside = paths.filter((path) => moduleOf(path) === step.cwd).map((path) => posix.relative(step.cwd, path));
  if (inside.length === 0) return "true";
  const patterns = inside.map((path) => `./${path.endsWith(".go") ? posix.dirname(path) : posix.join(path, "...")}`);
  return `${step.command.slice(0, -"./...".length)}${[...new Set(patterns)].map(quote).join(" ")}`;
}
