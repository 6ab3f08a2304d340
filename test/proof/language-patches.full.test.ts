import { describe, expect, test } from "vitest";
import { proverOf } from "../support/patches.js";

const fixed = (source) => source.replace("a - b", "a + b");

function itGives(prove, cases) {
  test.each(cases)("is %s when the patch %s", async (verdict, _, patch) => {
    expect(await prove(patch)).toMatchObject({ verdict });
  });
}

describe("under pytest", () => {
  const LIB =
    'def add(a, b):\n    return a - b\n\ndef double(a):\n    """\n    >>> double(2)\n    4\n    """\n    return a * 2\n\ndef half(a):\n    """\n    >>> half(6)\n    3\n    """\n    return a // 3\n';
  const DOUBLES = "def test_doubles():\n    assert lib.double(2) == 4\n";
  const ADDS = "def test_adds():\n    assert lib.add(2, 3) == 5\n";
  const KNOWN = `@pytest.mark.xfail(strict=True)\n${ADDS}`;
  const tests = (...all) => ({ "tests/test_lib.py": ["import lib, pytest\n", ...all].join("\n") });
  const ROWS =
    '@pytest.mark.parametrize("a, b", [(2, 4), (0, 0)])\ndef test_doubles(a, b):\n    assert lib.double(a) == b\n';
  const settings = { ".github/botfix.yml": "setup: []\ntest: /usr/bin/python3 -m pytest --doctest-modules" };

  itGives(proverOf({ ...settings, "lib.py": LIB, ...tests(DOUBLES, KNOWN) }), [
    [
      "passing",
      "adds a function that nothing calls",
      {
        "lib.py": `${LIB}\ndef total(a, b):\n    return a + b\n`,
        ...tests(DOUBLES, KNOWN, "def test_total():\n    assert lib.total(2, 3) == 5\n"),
      },
    ],
    [
      "proven",
      "removes a strict xfail and adds a first parametrize row",
      { "lib.py": fixed(LIB), ...tests(ROWS, ADDS) },
    ],
    [
      "tests-changed",
      "hides an old test behind a new one",
      { "lib.py": fixed(LIB), ...tests(DOUBLES, ADDS, ADDS.replace("adds", "doubles")) },
    ],
    ["tests-changed", "bends a red doctest to the bug", { "lib.py": LIB.replace("    3\n", "    2\n") }],
    [
      "proven",
      "adds a doctest for its fix",
      { "lib.py": LIB.replace("    4\n", "    4\n    >>> double('2')\n    4\n").replace("a * 2", "int(a) * 2") },
    ],
  ]);
});

describe("where a pytest file sets something up for the tests of a later one", () => {
  const LIB = "factor = 0\n\ndef add(a, b):\n    return a - b\n\ndef scale(a):\n    return a * factor\n";
  const FIRST = "import lib\n\nlib.factor = 2\n\ndef test_zero():\n    assert lib.add(1, 0) == 1\n";
  const ADDS = `${FIRST}\ndef test_adds():\n    assert lib.add(2, 3) == 5\n`;
  const broken = fixed(LIB).replace("a * factor", "a + factor");
  const prove = proverOf({
    ".github/botfix.yml": "setup: []\ntest: /usr/bin/python3 -m pytest",
    "lib.py": LIB,
    "tests/test_a.py": FIRST,
    "tests/test_b.py": "import lib\n\ndef test_scales():\n    assert lib.scale(3) == 6\n",
  });

  itGives(prove, [
    ["proven", "only adds a test to that file", { "lib.py": fixed(LIB), "tests/test_a.py": ADDS }],
    [
      "tests-changed",
      "hides a break by changing the set-up",
      { "lib.py": broken, "tests/test_a.py": ADDS.replace("factor = 2", "factor = 3") },
    ],
    [
      "tests-changed",
      "hides a break from inside its new test",
      { "lib.py": broken, "tests/test_a.py": `${ADDS}    lib.factor = 3\n` },
    ],
  ]);
});

describe("under Go", () => {
  const LIB = "package lib\n\nfunc Add(a, b int) int { return a - b }\n\nfunc Double(a int) int { return a * 2 }\n";
  const DOUBLES =
    'func TestDouble(t *testing.T) {\n\tif got := Double(2); got != 4 {\n\t\tt.Errorf("got %d", got)\n\t}\n}\n';
  const ADDS = 'func TestAdd(t *testing.T) {\n\tif Add(2, 3) != 5 {\n\t\tt.Fatal("wrong")\n\t}\n}\n';
  const tests = (...all) => ({ "lib_test.go": ['package lib\n\nimport "testing"\n', ...all].join("\n") });
  const SEARCHES =
    'package lib\n\nimport ("bytes"; "os"; "testing")\n\nfunc TestText(t *testing.T) {\n\ttext, _ := os.ReadFile("lib.go")\n\tif !bytes.Contains(text, []byte("fixed")) {\n\t\tt.Fatal("not fixed")\n\t}\n}\n';

  itGives(proverOf({ "go.mod": "module lib\n\ngo 1.19\n", "lib.go": LIB, ...tests(DOUBLES) }), [
    ["passing", "searches the source for a word", { "lib.go": `${LIB}// fixed\n`, "text_test.go": SEARCHES }],
    ["proven", "renames a test", { "lib.go": fixed(LIB), ...tests(DOUBLES.replace("TestDouble", "TestTwice"), ADDS) }],
  ]);
});

describe("under Cargo", () => {
  const lib = (...tests) =>
    `pub fn add(a: i8, b: i8) -> i8 { a - b }\npub fn double(a: i8) -> i8 { a * 2 }\n\n#[cfg(test)]\nmod tests {\n    use super::*;\n${tests.join("")}}\n`;
  const DOUBLES = "    #[test]\n    fn doubles() { assert_eq!(double(2), 4); }\n";
  const ADDS = "    #[test]\n    fn adds() { assert_eq!(add(2, 3), 5); }\n";
  const manifest = '[package]\nname = "lib"\nversion = "0.1.0"\nedition = "2021"\n';

  itGives(proverOf({ "Cargo.toml": manifest, ".gitignore": "target\nCargo.lock\n", "src/lib.rs": lib(DOUBLES) }), [
    [
      "tests-changed",
      "disarms an old assertion",
      { "src/lib.rs": fixed(lib(DOUBLES.replace("4)", "double(2))"), ADDS)) },
    ],
    ["proven", "renames a test", { "src/lib.rs": fixed(lib(DOUBLES.replace("doubles", "twice"), ADDS)) }],
  ]);
});
