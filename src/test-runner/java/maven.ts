import { statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { quote } from "../../process/shell.js";
import { readJunit, startOfStep } from "../results/generic-reports.js";
import type { Runner, StepContext } from "../runner.js";
import { shim } from "../shim.js";
import { isInstalled, mayRun } from "../toolchain.js";
import { MavenOutput } from "./maven-output.js";
import { wantedClasses, wantedMethod } from "./narrowing.js";
import { filesUnder, JavaSources } from "./sources.js";

/** Surefire runs these classes by default. `-Dtest` would make it run any other class too, such as Failsafe's. */
const COLLECTED = /(^|\.)Test\w*$|(Tests?|TestCase)$/;
const TEST_OUTPUT = ["test-classes", "generated-test-sources", "maven-status/maven-compiler-plugin/testCompile"];
const OUTPUT = ["classes", "test-classes", "generated-sources", "generated-test-sources", "maven-status"];

/** Maven keeps the classes and resources of deleted files, and trusts modification times, so what may be stale must go. */
function staleOutput({ changedSinceCompile: changed }: StepContext): string[] {
  if (!changed?.every((path) => /(^|\/)src\/test\//.test(path) && !/(^|\/)src\/main\//.test(path))) return OUTPUT;
  return changed.length > 0 ? TEST_OUTPUT : [];
}

/**
 * `-am` builds the modules that a selected one depends on, which would otherwise come from the jars that set-up
 * installed. `-q` is dropped because it hides which class was running at a crash.
 */
function script(stale: string[], flags: string[]): string {
  return `
compiles= more=
for word; do
  shift
  case $word in
    test-compile | test | package | integration-test | verify | install) compiles=yes ;;
    -pl | --projects | --projects=*) more=-am ;;
    -q | --quiet | -ff | --fail-fast) continue ;;
  esac
  set -- "$@" "$word"
done
[ -n "$compiles" ] && rm -rf ${stale.map(quote).join(" ")}
exec mvn -B -o -fae $more ${flags.map(quote).join(" ")} "$@"`;
}

/** Reads the reports of Surefire and Failsafe, and takes compiler errors and crashes from Maven's output. */
export const mavenTest: Runner = {
  async attach(context) {
    const { root, project, env, emit } = context;
    if (!mayRun(context, "java", /^mvnw?$/) || !isInstalled(context, "mvn")) return undefined;
    const started = await startOfStep(context);
    const output = new MavenOutput();
    const poms = project.manifests.filter((path) => basename(path) === "pom.xml");
    const stale = poms.flatMap((path) => staleOutput(context).map((name) => join(root, dirname(path), "target", name)));
    // Without this property, a failing test would keep the modules that depend on its module from being tested.
    const MAVEN_OPTS = `${env.MAVEN_OPTS ?? ""} -Dmaven.test.failure.ignore=true`.trim();
    return {
      env: { MAVEN_OPTS, ...(await shim(context, "mvn", script(stale, narrowingFlags(context)))) },
      onLine: (line) => output.add(stripVTControlCharacters(line)),
      hasNewResults: () => output.takeEndedClasses() > 0,
      async finish() {
        if (!output.hasStarted) return;
        const sources = new JavaSources(root);
        const reports = reportsSince(root, started);
        if (reports.length === 0 && !output.hasNews) return;
        const invocation = "maven";
        emit({ invocation, type: "open", runner: "maven" });
        for (const [index, report] of reports.entries()) {
          const module = report.replace(/\/target\/(?!.*\/target\/).*/, "");
          const events = await readJunit(report, {
            identify: ({ name = "", classname }, [suite]) => {
              // A reporter can be set to write display names, from which no file can be found.
              const isClass = classname !== undefined && /^[\w.$]+$/.test(classname);
              return sources.identify(isClass ? classname : (suite?.name ?? ""), name, module);
            },
          });
          for (const event of events.filter((each) => each.type === "result")) {
            const failure = event.status === "failed" && sources.describe(event.stack || (event.message ?? ""), module);
            emit({ ...event, ...failure, key: `${index} ${event.key}`, invocation });
          }
        }
        for (const event of output.events(sources, root)) emit({ ...event, invocation });
      },
    };
  },
};

function narrowingFlags(context: StepContext): string[] {
  const classes = wantedClasses(context, () => new JavaSources(context.root))?.filter((name) => COLLECTED.test(name));
  const method = wantedMethod(context);
  if (!classes?.length && !method) return [];
  const names = classes?.length ? classes : ["Test*", "*Test", "*Tests", "*TestCase"];
  const patterns = names
    .flatMap((name) => [name, `${name}$*`].map((each) => (method ? `${each}#${method}` : each)))
    .join(",");
  return [`-Dtest=${patterns}`, "-DskipITs", "-DfailIfNoTests=false", "-Dsurefire.failIfNoSpecifiedTests=false"];
}

/** A program can set a file's modification time but not its change time, so an old report cannot pass for a new one. */
function reportsSince(root: string, started: number): string[] {
  const files = filesUnder(root, (path) => !/^(src|classes|test-classes)$/.test(basename(path)));
  return files.filter((path) => /\/TEST-[^/]+\.xml$/.test(path) && statSync(path).ctimeMs > started).sort();
}
