import { readFile } from "node:fs/promises";
import { call, type Script, type ScriptedTurn, turnOf } from "./scripted-model.js";

const [SOURCE, TESTS] = ["src/duration.js", "test/duration.js"];

export async function sampleFiles(): Promise<Record<string, Buffer>> {
  const read = async (path: string) => [path, await readFile(new URL(`./sample/${path}`, import.meta.url))];
  return Object.fromEntries(await Promise.all(["package.json", SOURCE, TESTS].map(read)));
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
const readBoth = [call("read_file", { path: SOURCE }), call("read_file", { path: TESTS })];

function addTest(name: string, ...assertions: string[]) {
  const next = 'test("rejects text with no duration in it"';
  return edit(
    TESTS,
    next,
    `test("${name}", () => {\n${assertions.map((line) => `  ${line};\n`).join("")}});\n\n${next}`,
  );
}

const FIX: ScriptedTurn[] = [
  call("search_files", { pattern: "parseDuration" }),
  readBoth,
  {
    text: "The pattern tries m before ms. First, a test that shows it.",
    calls: [addTest("reads milliseconds", 'assert.equal(parseDuration("500ms"), 500)')],
  },
  call("run_tests"),
  { text: "It fails as reported. Now the fix.", calls: [edit(SOURCE, "(d|h|m|s|ms)", "(ms|d|h|m|s)")] },
  call("run_tests"),
  call("git_diff"),
  call("finish", {
    outcome: "fixed",
    title: "Read ms as milliseconds, not minutes",
    summary:
      "The unit pattern tried `m` before `ms`, so `500ms` matched as 500 minutes and the `s` was dropped. " +
      "It now tries `ms` first.",
  }),
];

const followUp = (threadId: string): ScriptedTurn[] => [
  readBoth,
  [
    addTest("rejects leftover text", 'assert.throws(() => parseDuration("5months"), TypeError)'),
    edit(
      SOURCE,
      "  if (parts.length === 0)",
      '  const leftover = text.replace(PART, "").trim();\n  if (parts.length === 0 || leftover)',
    ),
  ],
  call("run_tests"),
  call("finish", {
    outcome: "fixed",
    title: "Read ms as milliseconds, and reject leftover text",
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
