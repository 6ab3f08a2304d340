import { readFile } from "node:fs/promises";
import { call, type Script, type ScriptedTurn, turnOf } from "./scripted-model.js";

const [SOURCE, TESTS, NEW_TESTS] = ["src/duration.js", "test/duration.js", "test/units.js"];

const sampleFile = (path: string) => readFile(new URL(`./sample/${path}`, import.meta.url));

export async function sampleFiles(): Promise<Record<string, Buffer>> {
  const entries = ["package.json", SOURCE, TESTS].map(async (path) => [path, await sampleFile(path)]);
  return Object.fromEntries(await Promise.all(entries));
}

export const SAMPLE_ISSUE = {
  title: 'A timeout of "500ms" lasts over eight hours',
  body: 'Our requests never time out. `parseDuration("500ms")` returns `30000000`, and it should return `500`.',
};

export const SAMPLE_REVIEW = {
  path: SOURCE,
  line: 2,
  body: 'This hid because leftover text is ignored. Please make `"5months"` throw instead of meaning five minutes.',
};

const edit = (path: string, old_text: string, new_text: string) => call("edit_file", { path, old_text, new_text });
const read = (...paths: string[]) => paths.map((path) => call("read_file", { path }));

const FIRST_TEST = String(await sampleFile("fix/units.js"));

const SECOND_TEST = `
test("rejects leftover text", () => {
  assert.throws(() => parseDuration("5months"), TypeError);
});
`;

const TITLE = "Read ms as milliseconds, not minutes";

const STEPS = ["Show the bug with a test", "Fix the unit pattern", "Run the suite and review the diff"];
const plan = (done: boolean) => call("update_plan", { steps: STEPS.map((step) => ({ step, done })) });

const FIX: ScriptedTurn[] = [
  call("search_files", { pattern: "parseDuration" }),
  read(SOURCE, TESTS),
  {
    text: "The pattern tries m before ms. First, a test that shows it.",
    calls: [plan(false), call("write_file", { path: NEW_TESTS, content: FIRST_TEST })],
  },
  call("run_tests"),
  { text: "It fails as reported. Now the fix.", calls: [edit(SOURCE, "(d|h|m|s|ms)", "(ms|d|h|m|s)")] },
  call("run_tests"),
  [call("git_diff"), plan(true)],
  call("finish", {
    outcome: "fixed",
    title: TITLE,
    summary:
      "The unit pattern tried `m` before `ms`, so `500ms` matched as 500 minutes and the `s` was dropped. " +
      "It now tries `ms` first.",
  }),
];

const followUp = (threadId: string): ScriptedTurn[] => [
  read(SOURCE, NEW_TESTS),
  [
    edit(NEW_TESTS, "500);\n});\n", `500);\n});\n${SECOND_TEST}`),
    edit(
      SOURCE,
      "  if (parts.length === 0)",
      '  const leftover = text.replace(PART, "").trim();\n  if (parts.length === 0 || leftover)',
    ),
  ],
  call("run_tests"),
  call("finish", {
    outcome: "fixed",
    title: TITLE,
    summary:
      "The unit pattern tried `m` before `ms`, so `500ms` matched as 500 minutes. It now tries `ms` first, " +
      "and text that is not part of a duration throws instead of being dropped.",
    replies: [{ thread_id: threadId, body: "Done. Any leftover text now throws a `TypeError`, and a test covers it." }],
  }),
];

/** What the scripted model replays: the sample's fix, or the answer to its review. */
export const sampleScript: Script = (request) => {
  const threadId = /<review_thread id="([^"]+)"/.exec(request.task)?.[1];
  return turnOf(threadId ? followUp(threadId) : FIX, request);
};
