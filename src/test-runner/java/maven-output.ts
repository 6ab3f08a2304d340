import type { EventBody } from "../results/events.js";
import { CompilerErrors } from "./compiler-errors.js";
import type { JavaSources } from "./sources.js";

const CRASH = /forked VM terminated|There was an error in the forked process|timeout (or other error )?in the fork/;

/** Reads what Maven's reports leave out: code that did not compile, and test classes that never ended. */
export class MavenOutput {
  hasStarted = false;
  private hasEnded = false;
  private readonly compiler = new CompilerErrors();
  private running: string[] = [];
  private crash: string | undefined;
  private hasRunTests = false;
  private endedClasses = 0;
  private readonly failures: string[] = [];

  add(raw: string): void {
    this.hasStarted ||= raw === "[INFO] Scanning for projects...";
    if (!this.hasStarted) return;
    const line = raw.replace(/^\[(INFO|WARNING|ERROR)\] /, "");
    const [, started] = /^Running ([\w.$]+)$/.exec(line) ?? [];
    const [ended, endedClass] = /^Tests run: .*Time elapsed: .*?(?: in (\S+))?$/.exec(line) ?? [];
    this.hasRunTests ||= line.trim() === "T E S T S";
    if (ended) this.endedClasses++;
    if (started) this.running.push(started);
    // Old versions of Surefire do not repeat the class's name when it ends.
    else if (ended) this.running = this.running.filter((name) => name !== (endedClass ?? this.running.at(-1)));
    else if (/^BUILD (SUCCESS|FAILURE)$/.test(line)) this.hasEnded = true;
    else if (raw.startsWith("[ERROR]") && CRASH.test(line)) this.crash ??= line;
    else if (/^Failed to execute goal|^\[(ERROR|FATAL)\] /.test(line) && this.failures.length < 10)
      this.failures.push(line);
    // Maven repeats the compiler's errors after the build. Earlier lines may have been printed by a test.
    if (this.hasEnded) this.compiler.add(raw);
  }

  /** Returns how many test classes have ended since the last call. */
  takeEndedClasses(): number {
    const count = this.endedClasses;
    this.endedClasses = 0;
    return count;
  }

  /** False for a successful build that never came to the tests, such as `mvn compile`. */
  get hasNews(): boolean {
    return this.hasRunTests || this.failures.length > 0;
  }

  events(sources: JavaSources, root: string): EventBody[] {
    const compiled = this.compiler.events();
    // A plugin that fails after the tests, such as a coverage threshold, has hidden no test.
    const stoppedEarly = compiled.length === 0 && !this.hasRunTests && this.failures.length > 0;
    const unloaded: EventBody[] = stoppedEarly
      ? [{ type: "load-failure", message: this.failures.join("\n") }]
      : compiled;
    if (!this.crash && (this.hasEnded || stoppedEarly)) return [...unloaded, { type: "done" }];
    return [
      ...unloaded,
      ...this.running.map((name): EventBody => ({ type: "start", ...sources.identify(name, "", root) })),
      ...(this.crash ? [{ type: "crash", message: this.crash } as const] : []),
    ];
  }
}
