import type { Probe } from "./probe.js";

interface Task {
  id: string;
  name: string;
  type: string;
  mode?: string;
  fails?: boolean;
  filepath?: string;
  projectName?: string;
  file?: Task;
  suite?: Task;
  tasks?: Task[];
  result?: { state?: string; errors?: unknown[] };
}

interface Vitest {
  state: { idMap: Map<string, Task>; getFiles(): Task[]; getUnhandledErrors?(): unknown[] };
}

/**
 * Adds a reporter to Vitest's main process, and watches the current test in each worker. The second is needed because a
 * worker that is stuck in a loop never tells the main process which test it started.
 */
export function hookVitest(probe: Probe): void {
  function identify(task: Task) {
    const titles = [task.name];
    for (let suite = task.suite; suite && !suite.filepath; suite = suite.suite) titles.unshift(suite.name);
    const { filepath, projectName } = task.file ?? task;
    return { key: task.id, name: titles.filter(Boolean).join(" > "), file: filepath, scope: projectName };
  }
  const isTest = ({ type }: Task) => type !== "suite";
  const tasksIn = (task: Task): Task[] => [task, ...(task.tasks ?? []).flatMap(tasksIn)];
  const errorAbove = (task: Task | undefined): unknown =>
    task && (task.result?.errors?.[0] ?? errorAbove(task.suite ?? (task.filepath ? undefined : task.file)));

  function report(task: Task): void {
    const state = task.result?.state ?? task.mode;
    if (state === "run" || state === "queued" || state === "only") return;
    const status = state === "fail" ? "failed" : state === "pass" && !task.fails ? "passed" : "skipped";
    const failure = status === "failed" && probe.describe(errorAbove(task));
    probe.send({ type: "result", ...identify(task), status, ...failure });
  }

  class Reporter {
    private vitest: Vitest | undefined;
    private ended = false;

    onInit(vitest: Vitest): void {
      this.vitest = vitest;
    }

    onTaskUpdate(packs: Array<[string]>): void {
      for (const [id] of packs) {
        const task = this.vitest?.state.idMap.get(id);
        if (task && isTest(task)) report(task);
      }
    }

    onFinished(): void {
      if (this.ended || !this.vitest) return;
      this.ended = true;
      const { state } = this.vitest;
      const tasks = state.getFiles().flatMap(tasksIn);
      for (const test of tasks.filter(isTest)) report(test);
      for (const suite of tasks.filter((task) => !isTest(task))) this.reportSuite(suite);
      const [error] = state.getUnhandledErrors?.() ?? [];
      if (error) probe.send({ type: "crash", ...probe.describe(error) });
      probe.send({ type: "done" });
    }

    /** Vitest 3 and later call this instead of `onFinished`. */
    onTestRunEnd(): void {
      this.onFinished();
    }

    private reportSuite(suite: Task): void {
      const [error] = suite.result?.errors ?? [];
      if (!error) return;
      const tests = tasksIn(suite).filter(isTest);
      const failure = probe.describe(error);
      if (tests.length === 0) probe.send({ type: "load-failure", file: identify(suite).file, ...failure });
      // A failed `beforeAll` leaves its tests marked as skipped. A failed `afterAll` has no test to blame.
      const blocked = tests.every((test) => test.result?.state !== "pass") ? tests : [suite];
      for (const task of blocked) probe.send({ type: "result", ...identify(task), status: "failed", ...failure });
    }
  }

  function watchWorker(worker: { current?: Task }): void {
    let { current } = worker;
    let declared: Task | undefined;
    Object.defineProperty(worker, "current", {
      configurable: true,
      enumerable: true,
      get: () => current,
      set(task: Task | undefined) {
        if (current && isTest(current)) report(current);
        current = task;
        if (!task?.file || !isTest(task)) return;
        if (declared !== task.file)
          for (const test of tasksIn(task.file).filter(isTest)) probe.send({ type: "declare", ...identify(test) });
        declared = task.file;
        const willRun = task.mode === "run" && (task.result?.state ?? "run") === "run";
        if (willRun) probe.send({ type: "start", ...identify(task) });
      },
    });
  }

  const isWorker = !probe.builtin("worker_threads").isMainThread || /\/(tinypool|vitest)\/dist\//.test(probe.main);
  if (probe.parent === "vitest" && isWorker) {
    const stop = probe.builtin("v8").promiseHooks.onInit(() => {
      const worker = Reflect.get(globalThis, "__vitest_worker__");
      if (!worker) return;
      stop();
      watchWorker(worker);
    });
  } else if (!probe.parent && /\/node_modules\/vitest\/vitest\.mjs$/.test(probe.main)) {
    probe.claim("vitest", { keepWorkers: true });
    const reporter = `${probe.settings.folder}/vitest-reporter.mjs`;
    probe.share("vitest", Reporter, reporter, "export default");
    const args = process.argv.slice(2).filter((arg) => !/^(-w|--watch|--run|--)$/.test(arg));
    if (/^(watch|dev)$/.test(args[0] ?? "")) args.shift();
    if (!args.some((arg) => arg.startsWith("--reporter"))) args.push("--reporter=default");
    // Before 0.31, Vitest never stops at the first failure, and it refuses the option.
    const manifest = probe.builtin("fs").readFileSync(probe.main.replace(/vitest\.mjs$/, "package.json"), "utf8");
    const canBail = !/^0\.([12]?\d|30)\./.test(JSON.parse(manifest).version);
    if (canBail && !args.some((arg) => arg.startsWith("--bail"))) args.push("--bail=0");
    const hasFilter = args.some((arg, at) => /^[^-]/.test(arg) && arg !== "run" && !args[at - 1]?.startsWith("-"));
    const hasPattern = args.some((arg) => /^(-t|--testNamePattern)/.test(arg));
    // Vitest matches against the titles joined by spaces.
    if (probe.testPattern && !hasPattern)
      args.push(`--testNamePattern=${probe.testPattern.replaceAll(" > ", " (> )?")}`);
    const { paths } = probe.settings;
    const narrowed =
      paths && !hasFilter ? [...paths, ...(args.includes("--passWithNoTests") ? [] : ["--passWithNoTests"])] : [];
    process.argv.splice(2, Number.POSITIVE_INFINITY, ...args, "--run", `--reporter=${reporter}`, ...narrowed);
  }
}
