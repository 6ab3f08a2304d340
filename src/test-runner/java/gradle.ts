import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import * as z from "zod";
import { parseJson } from "../results/event-file.js";
import type { EventBody } from "../results/events.js";
import { watchForResults } from "../results/growing-reports.js";
import type { Runner } from "../runner.js";
import { mayRun } from "../toolchain.js";
import initScript from "./botfix.gradle" with { type: "text" };
import { CompilerErrors } from "./compiler-errors.js";
import { wantedClasses, wantedMethod } from "./narrowing.js";
import { JavaSources } from "./sources.js";

const STATUSES = { SUCCESS: "passed", FAILURE: "failed", SKIPPED: "skipped" } as const;
const CRASH = /Process 'Gradle Test Executor \d+' finished with non-zero exit value|Could not complete execution for/;

const test = { key: z.string(), module: z.string(), task: z.string(), className: z.string(), method: z.string() };
const GradleEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("start"), ...test }),
  z.object({
    type: z.literal("result"),
    ...test,
    status: z.enum(["SUCCESS", "FAILURE", "SKIPPED"]),
    trace: z.string(),
  }),
  z.object({ type: z.literal("end"), failure: z.string() }),
]);
type GradleEvent = z.infer<typeof GradleEvent>;

/** Gradle loads the init script from its home folder, so the tests are seen whichever script or wrapper starts it. */
export const gradleTest: Runner = {
  async attach(context) {
    const { root, project, folder, env, emit } = context;
    const isOtherTool = project.ecosystem === "java" && project.manager !== "gradle";
    if (!mayRun(context, "java", /^gradlew?$/) || isOtherTool || !env.HOME) return undefined;
    const scripts = join(env.GRADLE_USER_HOME ?? join(env.HOME, ".gradle"), "init.d");
    await mkdir(scripts, { recursive: true });
    await writeFile(join(scripts, "botfix.gradle"), initScript);
    const path = join(folder, "gradle.jsonl");
    const classes = wantedClasses(context, () => new JavaSources(root));
    const method = wantedMethod(context);
    const names = classes?.flatMap((name) => [name, `${name}$*`]) ?? (method ? ["*"] : []);
    const patterns = names.map((name) => (method ? `${name}.${method}` : name));
    const compiler = new CompilerErrors();
    return {
      env: { BOTFIX_GRADLE: JSON.stringify({ events: path, patterns }) },
      hasNewResults: watchForResults(folder, /^gradle\.jsonl$/, /"type":"result"/),
      onLine: (line) => compiler.add(stripVTControlCharacters(line)),
      async finish() {
        if (!existsSync(path)) return;
        const lines = (await readFile(path, "utf8")).split("\n");
        const events = lines.flatMap((line) => GradleEvent.safeParse(parseJson(line)).data ?? []);
        // A successful build that ran no test, such as `gradle assemble`, is not a test run.
        if (events.length > 0 && events.every((event) => event.type === "end" && !event.failure)) return;
        for (const event of translate(events, compiler, new JavaSources(root)))
          emit({ ...event, invocation: "gradle" });
      },
    };
  },
};

function* translate(events: GradleEvent[], compiler: CompilerErrors, sources: JavaSources): Generator<EventBody> {
  yield { type: "open", runner: "gradle" };
  const failure = events.flatMap((event) => (event.type === "end" ? event.failure : [])).join("\n");
  const tests = events.filter((event) => event.type !== "end");
  const crash = failure.split("\n").find((line) => CRASH.test(line));
  for (const event of tests) {
    const { name, file, scope } = sources.identify(event.className, event.method, event.module);
    const test = { key: event.key, name, file, scope: event.task === "test" ? scope : event.task };
    if (event.type === "start") yield { type: "start", ...test };
    // When the test process dies, Gradle calls the running test skipped.
    else if (crash && event.status === "SKIPPED" && event === tests.at(-1)) continue;
    else
      yield { type: "result", ...test, status: STATUSES[event.status], ...sources.describe(event.trace, event.module) };
  }
  const uncompiled = /Compilation (failed|error)/.test(failure) ? compiler.events() : [];
  yield* uncompiled;
  if (failure && !crash && uncompiled.length + tests.length === 0) yield { type: "load-failure", message: failure };
  // Gradle takes no notice of a test process that exits with status 0.
  const isRunning = 2 * tests.filter(({ type }) => type === "start").length > tests.length;
  if (crash) yield { type: "crash", message: crash };
  else if (events.at(-1)?.type === "end" && !isRunning) yield { type: "done" };
}
