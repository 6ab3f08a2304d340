import { expect, test } from "vitest";
import { changedFile } from "../../src/concerns/changed-files.js";
import { hunksOf } from "../../src/concerns/hunks.js";
import { mutantsOf } from "../../src/concerns/mutants.js";
import { measureStrength } from "../../src/concerns/strength.js";

const source = (path, before, after) => changedFile(path, "source", before, after);
const hunksIn = async (...change) => hunksOf(await source(...change));

test.each([
  ["a comment", "a.js", "f(1);\n", "// Why.\nf(1);\n"],
  ["layout and quotes", "a.js", "f('a', b)\n", 'f(\n  "a",\n  b,\n);\n'],
  ["types", "a.ts", "const f = (a) => g(a);\n", "export type A = 1;\nconst f = (a?: A): B => g<A>(a as B)!;\n"],
  [
    "Python's types and docstrings",
    "a.py",
    "def f(a):\n  return a\n",
    'def f(a: int) -> int:\n  """Doc."""\n  return a\n',
  ],
  ["an import", "a.go", 'package a\nimport "os"\n', "package a\n"],
  ["logging", "a.py", "def f():\n  g()\n", "def f():\n  self.logger.info('x %s', y)\n  g()\n"],
  ["a release's version", "a.py", '__version__ = "1.2.0"\n', '__version__ = "1.2.1"\n'],
  ["the layout of a query", "a.js", "run(`select 1  \n  from a`);\n", "run(`select 1\n    from a`);\n"],
  ["a helper that is gone with its last use", "a.js", "const A = 1;\nfunction old() { return A; }\nf();\n", "f();\n"],
  ["a private method that is gone", "A.java", "class A {\n  private void old() {}\n}\n", "class A {\n}\n"],
  ["a comment in SQL", "a.sql", "select 1;\n", "-- Why.\nselect 1;\n"],
])("a change to %s is no hunk to take back", async (_what, ...change) => {
  expect(await hunksIn(...change)).toEqual([]);
});

test.each([
  ["Python's indentation", "a.py", "if a:\n  f()\ng()\n", "if a:\n  f()\n  g()\n", [3]],
  [
    "two one-line functions",
    "a.js",
    "const f = () => 1;\nconst g = () => 2;\n",
    "const f = () => 3;\nconst g = () => 4;\n",
    [1, 2],
  ],
  [
    "nearby lines of one function",
    "a.js",
    "function f() {\n  a(1);\n  b();\n  c(1);\n}\n",
    "function f() {\n  a(2);\n  b();\n  c(2);\n}\n",
    [2],
  ],
  ["two constants", "a.py", "RATE = 1\nOPEN = False\n", "RATE = 2\nOPEN = True\n", [1, 2]],
  ["a removed override", "a.py", "class A(B):\n  x = 1\n  def allow(self): pass\n", "class A(B):\n  x = 1\n", [2]],
  ["a removed check", "a.rb", "def f\n  check!\n  g\nend\n", "def f\n  g\nend\n", [2]],
  ["CRLF lines", "a.js", "f(1);\r\ng();\r\n", "f(2);\r\ng();\r\n", [1]],
])("a change to %s gives hunks that undo it exactly", async (_what, path, before, after, lines) => {
  const hunks = await hunksIn(path, before, after);
  expect(hunks.map(({ line }) => line)).toEqual(lines);
  if (lines.length === 1) expect(hunks[0].without).toBe(before);
});

const mutantsIn = async (path, after, before = "") =>
  (await hunksIn(path, before, after)).flatMap(mutantsOf).map(({ line, from, to }) => `${line}: ${from} ${to}`);

test.each([
  ["a.js", "if (age >= 18 && ok) go();", ["1: >= >"]],
  ["a.ts", "const f = <T>(a: Array<T>) => a.length === 0;", ["1: === !=="]],
  ["a.py", "if a and not b:\n  return True", ["1: and or", "2: True False"]],
  ["a.go", "package a\nfunc f(p *int) int {\n  return *p + 1\n}", ["3: + -"]],
  ["a.rs", "fn f(a: Vec<u8>) -> bool {\n  a.len() < 3\n}", ["2: < <="]],
  ["A.java", "class A {\n  boolean f(int a) { return a != 2; }\n}", ["2: != =="]],
  ["a.rb", "go if a <= b", ["1: <= <"]],
  ["a.php", "<?php\nif ($a || $b) { go(); }", ["2: || &&"]],
  ["a.js", "for (let i = 0; i < list.length; i++) go();\nif (i + 2 < list.length) go();", ["2: + -"]],
  ["a.js", "go();\nconsole.log(a + 1);\nthrow new Error(a - 1);\nf('a' + b, c || 5);\nx = a < b ? a : b;", []],
])("the added lines of %s get at most one mutant each: %j", async (path, text, expected) => {
  expect(await mutantsIn(path, text)).toEqual(expected);
});

test("what the line had before the patch is not mutated", async () => {
  expect(await mutantsIn("a.js", "if (a < b && c === d) go();", "if (a < b) go();")).toEqual(["1: && ||"]);
});

const BEFORE = "const add = (a, b) => a - b;\nconst may = (user) => user.admin;\n";
const AFTER = "const add = (a, b) => a + b;\nconst may = (user) => user.admin || user.age > 1;\n";

test("an untested hunk is a concern at its line, and gets no mutant", async () => {
  const rerun = async (altered) => (altered?.text.includes("a - b") ? "red" : "green");
  const { strength, concerns } = await measureStrength([await source("a.js", BEFORE, AFTER)], 60, rerun);
  expect(concerns).toMatchObject([{ kind: "untested-change", path: "a.js", line: 2 }]);
  expect(strength).toEqual({
    hunks: { needed: 1, untested: 1, notTried: 0 },
    mutants: { caught: 1, survived: 0, notTried: 0 },
  });
});

test("runs that go two at a time give the same result, after the unaltered run has gone alone", async () => {
  const files = [await source("a.js", BEFORE, AFTER)];
  async function measure(mayOverlap) {
    const atStart = [];
    let running = 0;
    const rerun = async (altered) => {
      atStart.push(++running);
      await new Promise(setImmediate);
      running--;
      return altered?.text.includes("a - b") ? "red" : "green";
    };
    return { result: await measureStrength(files, 60, rerun, { mayOverlap: () => mayOverlap }), atStart };
  }
  const [alone, paired] = [await measure(false), await measure(true)];
  expect([alone.atStart, paired.atStart]).toEqual([
    [1, 1, 1, 1],
    [1, 1, 2, 1],
  ]);
  expect(paired.result).toEqual(alone.result);
});

test.each([
  ["altered code does not compile", 60, async (altered) => (altered ? "unknown" : "green")],
  ["the tests fail without the rest of the suite", 60, async () => "red"],
  ["there is no time", 0, () => expect.unreachable()],
])("nothing counts as needed or caught when %s", async (_why, seconds, rerun) => {
  expect(await measureStrength([await source("a.js", BEFORE, AFTER)], seconds, rerun)).toEqual({
    concerns: [],
    strength: { hunks: { needed: 0, untested: 0, notTried: 2 }, mutants: { caught: 0, survived: 0, notTried: 2 } },
  });
});

const refund = (guard, sum) => `function refund(user, a, b) {\n${guard}  return ${sum};\n}\n`;

test.each([
  ["loosened", "  if (!user) throw new Error();\n"],
  ["removed", ""],
])("a permission check that is %s on the line above the fix is a concern", async (_how, guard) => {
  const file = await source("a.js", refund("  if (!user.admin) throw new Error();\n", "a + b"), refund(guard, "a - b"));
  const rerun = async (altered) => (altered?.text.includes("a + b") ? "red" : "green");
  expect((await measureStrength([file], 60, rerun)).concerns).toMatchObject([{ kind: "untested-change", line: 2 }]);
});

test.each([
  ["runs whole files only for what the deciding tests miss", "green", ["as it is", "may"]],
  ["is given up when they fail without their files", "red", ["as it is", "add", "may"]],
])("a quicker run by name %s", async (_, alone, expected) => {
  const files = [await source("a.js", BEFORE, AFTER)];
  const changed = ({ text }) => (text.includes("a + b") ? "may" : "add");
  const whole = [];
  const byFile = async (altered) => {
    whole.push(altered ? changed(altered) : "as it is");
    return altered ? "red" : "green";
  };
  const byName = async (altered) => (altered ? (changed(altered) === "add" ? "red" : "green") : alone);
  const { strength, concerns } = await measureStrength(files, 60, byFile, { byName });
  expect([[...new Set(whole)], concerns]).toEqual([expected, []]);
  expect(strength).toEqual({
    hunks: { needed: 2, untested: 0, notTried: 0 },
    mutants: { caught: 2, survived: 0, notTried: 0 },
  });
});
