import { stepsOfProject } from "../../domain/build-steps.js";
import type { Project, TestStep } from "../../domain/project.js";
import { commandsOf, quote } from "../../process/shell.js";

/** The compiling that one test step would do. */
export interface CompileStep {
  test: TestStep;
  /** Compiles the code and the tests, and runs none of them. */
  command: string;
  /** Set for a tool whose output may not survive a second call. It fails if that call breaks or changes the output. */
  verify?: string;
}

interface Argument {
  text: string;
  value: string;
}

const GO_BUILD_FLAG = /^--?((race|msan|asan|trimpath)$|(tags|mod|gcflags)(=|$))/;

/** A plugin that rewrites classes, as offline coverage does, may refuse or rewrite those of an earlier call. */
const sameClassesAfter = (command: string) =>
  `classes() { find . -name '*.class' -exec cksum {} + | sort; }
before=$(classes) && ${command} && [ "$before" = "$(classes)" ]`;

/** Each returns the arguments that only compile, or undefined if it does not understand the call. */
const COMPILERS: Record<string, (args: Argument[]) => string[] | undefined> = {
  mvn: (args) =>
    withGoals(args, /^(-[DPTfs]|-pl|--projects|--file|--settings|--activate-profiles|--threads)$/, (goal) =>
      /^(test|package|integration-test|verify|install)$/.test(goal) ? "test-compile" : undefined,
    ),
  gradle: (args) =>
    withGoals(args, /^(-[DPp]|--project-dir|--console|--warning-mode)$/, (task) =>
      /(^|:)(test|check|build)$/.test(task) ? quote(task.replace(/\w+$/, "testClasses")) : undefined,
    ),
  cargo([verb, ...args]) {
    const end = args.findIndex(({ value }) => value === "--");
    const own = args.slice(0, end < 0 ? undefined : end).map(({ text }) => text);
    return verb?.value === "test" && !own.includes("--doc") ? ["test", "--no-run", ...own] : undefined;
  },
  // `go test` keeps no test binary, so linking one ahead would be wasted. This fills the cache with compiled packages.
  go([verb, ...args]) {
    const isKept = ({ value }: Argument, at: number) =>
      GO_BUILD_FLAG.test(value) ||
      /^--?(tags|mod|gcflags)$/.test(args[at - 1]?.value ?? "") ||
      /^\.(\/(.*\/)?(\.\.\.|[\w-]*))?$/.test(value);
    const own = args.filter(isKept).map(({ text }) => text);
    return verb?.value === "test" ? ["list", "-e", "-export", "-test", "-f", "''", ...own] : undefined;
  },
};

/** A goal that is not known may run tests or, as `clean` does, discard the output. */
function withGoals(args: Argument[], takesValue: RegExp, replace: (goal: string) => string | undefined) {
  const words = args.map(({ text, value }, at) =>
    value.startsWith("-") || takesValue.test(args[at - 1]?.value ?? "") ? text : replace(value),
  );
  const hasGoal = words.some((word, at) => word !== args[at]?.text);
  return hasGoal && words.every((word) => word !== undefined) ? words : undefined;
}

/**
 * The compiling that can be done before any test runs. It covers the test steps that are plain calls of Maven, Gradle,
 * Cargo or Go, up to the first step that is not, since that one may change what the later ones compile.
 */
export function compileStepsOf(project: Project): CompileStep[] {
  const steps: CompileStep[] = [];
  for (const test of stepsOfProject(project).rest) {
    const step = test.kind === "test" ? compileStepOf(test) : undefined;
    // Maven's calls share one output folder, whatever their profiles, so only the first can keep what is in it.
    if (!step || (step.verify && steps.length > 0)) break;
    steps.push(step);
  }
  return steps;
}

function compileStepOf(test: TestStep): CompileStep | undefined {
  const [[program, ...words] = [], ...others] = commandsOf(test.command);
  if (!program || others.length > 0 || !Object.hasOwn(COMPILERS, program.value)) return undefined;
  const args = COMPILERS[program.value]?.(
    words.map(({ value, pos, end }) => ({ value, text: test.command.slice(pos, end) })),
  );
  const assignments = test.command.slice(0, program.pos);
  if (!args || !/^(\w+=\S*\s+)*$/.test(assignments)) return undefined;
  const command = `${assignments}${[program.value, ...args].join(" ")}`;
  return { test, command, ...(program.value === "mvn" && { verify: sameClassesAfter(command) }) };
}
