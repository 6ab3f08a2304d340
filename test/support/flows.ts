import { afterEach, vi } from "vitest";
import { patchOutcome } from "./outcomes.js";
import { startTestStack } from "./stack.js";

// What jobs do on GitHub, with the real intake, Redis, runtime and git. Only the pipeline's `fix` is left out, so that
// a case needs no sandbox. The story and steering tests in test/worker put it back.
const { scenes } = vi.hoisted(() => ({ scenes: new Map() }));
vi.mock("../../src/pipeline/fix.js", () => ({
  fix: (task, mirror, _parts, run) => scenes.get(mirror.key).fix(task, mirror, run),
}));

export const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 15 });

/** A patch outcome for these files. Null removes one, and `{ mode, content }` or `{ mode, oid }` sets its mode. */
async function patchFor(task, mirror, { files, verdict = "proven", proof, ...more }) {
  const entries = new Map();
  for (const [path, file] of Object.entries(files)) {
    const { mode = "100644", content = file, oid } = file?.mode ? file : {};
    entries.set(path, file === null ? undefined : { mode, oid: oid ?? (await mirror.writeBlob(Buffer.from(content))) });
  }
  const start = task.mergeBaseBranch ? (await mirror.merge(task.headCommit, task.baseCommit)).tree : task.headCommit;
  const tree = await mirror.withEntries(start, entries);
  const patchBase64 = (await mirror.diff(task.headCommit, tree)).toString("base64");
  return patchOutcome({ patchBase64, proof: { verdict, tree, ...proof }, ...more });
}

export async function startFlows(env = {}) {
  const stack = await startTestStack([], { env: { BOTFIX_CONCURRENCY: "4", ...env } });
  const { github } = stack;
  afterEach(() => {
    github.webhooks.fate = () => "send";
    github.pageSize = 100;
  });

  /** A repository with one issue. Each run gets the next of `answers`: an outcome, `{ files }`, or a function for one. */
  async function scene({ answers = [], title = "Sums are wrong", body = "1 + 2 is -1.", ...options } = {}) {
    const name = `widgets-${scenes.size}`;
    const repository = await github.createRepository({ name, files: { "sum.js": "a - b\n" }, ...options });
    const issue = repository.openIssue({ title, body });
    const tasks = [];
    scenes.set(`github:${repository.id}`, {
      async fix(task, mirror, run) {
        const next = answers[tasks.push(task) - 1];
        const given = typeof next === "function" ? await next(task, run) : next;
        return given?.kind
          ? given
          : await patchFor(task, mirror, { files: { "sum.js": `a + b // ${tasks.length}\n` }, ...given });
      },
    });
    const ended = (nth = 1) => stack.runEnded(issue, nth);
    return {
      repository,
      issue,
      tasks,
      ended,
      /** Matches requests to this repository: `on("POST", "pulls$")`. */
      on: (method, path) => new RegExp(`^(?:${method}) /repos/acme/${name}/${path}`),
      runs: async () => (await stack.service.runs.list({ issue: { repositoryId: repository.id, number: 1 } })).runs,
      /** Labels the issue, and waits for the pull request. */
      async opened() {
        issue.label();
        await ended();
        return repository.pulls.at(-1);
      },
    };
  }

  async function reconcile() {
    await stack.service.queues.addControl({ version: 1, kind: "reconcile" });
    await stack.idle();
  }

  /** What the bot wrote in a conversation. */
  const said = ({ comments }) => comments.filter(({ author }) => author === github.bot).map(({ body }) => body);
  return { ...stack, scene, reconcile, said };
}

/** An answer that keeps its run going until it is released or cancelled. */
export function held(answer = undefined) {
  let release = () => {};
  let begin = () => {};
  const begun = new Promise<void>((resolve) => {
    begin = resolve;
  });
  const wait = (_task, { signal }) =>
    new Promise((resolve, reject) => {
      release = () => resolve(answer);
      if (signal.aborted) reject(signal.reason);
      signal.addEventListener("abort", () => reject(signal.reason));
      begin();
    });
  return Object.assign(wait, { begun, release: () => release() });
}
