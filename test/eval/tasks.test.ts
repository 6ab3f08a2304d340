import { join } from "node:path";
import { expect, test } from "vitest";
import { readTasks } from "../../src/eval/tasks.js";
import { testsByName } from "../../src/eval/test-names.js";
import { scratchFolder } from "../support/scratch.js";

const TASK = {
  instance_id: "acme__widgets-1",
  repo: "acme/widgets",
  base_commit: "a".repeat(40),
  problem_statement: "Wrong sum\nIt subtracts.",
  hints_text: "Not for the agent.",
  test_patch: "",
  FAIL_TO_PASS: '["adds"]',
  PASS_TO_PASS: "[]",
};
const line = (fields) => JSON.stringify({ ...TASK, ...fields });
const readFrom = (content) => readTasks(join(scratchFolder({ "tasks.jsonl": content }), "tasks.jsonl"));

test("SWE-bench's fields are read from JSON Lines, a list, or a file that Windows saved", async () => {
  const [task] = await readFrom(`${line()}\n`);
  expect(task).toMatchObject({
    failToPass: ["adds"],
    passToPass: [],
    issue: { title: "Wrong sum", body: "It subtracts." },
  });
  expect(task.origin.task.repo).toBe("https://github.com/acme/widgets.git");
  expect(await readFrom(`[${line()}]`)).toEqual([task]);
  const saved = Buffer.from(`\uFEFF${line()}\r\n\r\n${line({ instance_id: 2 })}\r\n`, "utf16le");
  expect(await readFrom(saved)).toMatchObject([task, { id: "2" }]);
});

test.each([
  ["", "holds no task"],
  [`${line()}\n{`, "line 2: expected one JSON object"],
  [`${line()}\n${line({ instance_id: "b", repo: undefined })}`, "line 2: repo: missing"],
  [`${line()}\n${line()}`, "acme__widgets-1 twice"],
  [line({ instance_id: "../up" }), "instance_id: expected letters"],
  [line({ base_commit: "--all" }), "base_commit: expected a full commit hash"],
  [line({ FAIL_TO_PASS: [] }), "FAIL_TO_PASS: expected at least one test"],
])("mistake %# is named with its place", async (content, message) => {
  await expect(readFrom(content)).rejects.toMatchObject({
    name: "UsageError",
    message: expect.stringContaining(message),
  });
});

test.each([
  ["tests/test_a.py::TestA::test_b[1.5]", { file: "tests/test_a.py", name: "TestA::test_b[1.5]" }],
  ["tests/test_a.py::test_b", { file: "tests/test_a.py", name: "tests/test_a.py::test_b" }],
  ["test_b (app.tests.TestA)", { name: "app.tests.TestA.test_b" }],
  ["test_b (app.tests.TestA.test_b)", { name: "test_b (app.tests.TestA)" }],
  ["sums adds two", { file: "a.test.js", name: "sums > adds two" }],
])("the name %s finds its test and no other", (name, wanted) => {
  const other = { file: "tests/test_z.py", name: "test_b_too" };
  expect(testsByName([other, wanted])(name)).toEqual([wanted]);
});
