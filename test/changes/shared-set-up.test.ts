import { expect, test } from "vitest";
import { splitFile } from "../../src/changes/classify.js";

const PROJECT = { folder: ".", manifests: [], test: null, services: [], testPaths: [] };

test.each([
  ["node", "test/a.test.js", "beforeEach(() => reset(1));\n", (name) => `it("${name}", () => assert.ok(a()));\n`],
  ["python", "tests/test_a.py", "import lib\nlib.depth = 1\n", (name) => `def test_${name}():\n    assert lib.a()\n`],
  ["go", "a_test.go", "package a\nfunc init() { depth = 1 }\n", (name) => `func Test${name}(t *testing.T) { a() }\n`],
  ["ruby", "spec/a_spec.rb", 'ENV["DEPTH"] = "1"\n', (name) => `it "${name}" do\n  expect(a).to be\nend\n`],
])("a %s test file with shared set-up is plain when it only gains tests", async (ecosystem, path, setUp, testNamed) => {
  const old = setUp + testNamed("Old");
  const isPlain = async (before, after) => {
    const change = { path, before: before && Buffer.from(before), after: Buffer.from(after) };
    return (await splitFile({ ...PROJECT, ecosystem }, change)).split.plain;
  };
  expect(await isPlain(old, old + testNamed("New"))).toBe(true);
  expect(await isPlain(old, old.replace("1", "2") + testNamed("New"))).toBe(false);
  expect(await isPlain(undefined, old)).toBe(false);
});
