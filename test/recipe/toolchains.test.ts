import { expect, test } from "vitest";
import { splitChange } from "../../src/changes/classify.js";
import { detectProject } from "../../src/recipe/detect.js";
import { filesOf } from "../support/suite.js";

const detect = (files, overrides = {}) => detectProject(filesOf(files), overrides);
const PYTEST = { "tests/test_a.py": "def test_a(): pass\n" };
const UNITTEST = "import unittest\n";
const GO = { "go.mod": "module m\ngo 1.16\n", "a_test.go": "" };
const CARGO = { "Cargo.toml": '[package]\nname = "a"\n' };

test.each([
  [PYTEST, "python3 -m pytest"],
  [{ "tests/test_a.py": UNITTEST }, "python3 -m unittest discover -s tests"],
  [{ "tests/test_a.py": UNITTEST, "tests/__init__.py": "" }, "python3 -m unittest discover"],
  [{ "tests/unit/test_a.py": UNITTEST }, "python3 -m pytest"],
  [{ "tests.py": "def test_a(): pass" }, "python3 -m pytest tests.py"],
  [{ "manage.py": "", "app/tests.py": "" }, "python3 manage.py test"],
  [{ "manage.py": "", "app/tests_forms.py": "class TestBase:\n  pass" }, "python3 manage.py test"],
  [{ "api/setup.py": "", "api/tests/test_a.py": "import pytest" }, "(cd api && python3 -m pytest)"],
  [
    { ...PYTEST, Makefile: "test: deps\n\tuv run pytest --cov a -m 'not slow' $(ARGS)\ndeps:\n\tpip install pytest\n" },
    "python3 -m pytest -m 'not slow'",
  ],
  [
    {
      ...PYTEST,
      "tox.ini": "[testenv]\r\ncommands =\r\n  flake8\r\n  coverage run -m pytest -W error {posargs:tests}\r\n",
    },
    "python3 -m pytest -W error tests",
  ],
  [{ ...PYTEST, Makefile: "test:\n\t./check.sh\n" }, "make test"],
  [
    { ...GO, ...PYTEST, Makefile: "test:\n\tgo test -race -cover -tags 'a b' ./...\n" },
    "go test -race -tags a,b ./...",
  ],
  [{ ...GO, "x/go.mod": "", "x/a_test.go": "", "testdata/go.mod": "" }, "go test ./... && (cd x && go test ./...)"],
  [
    { "go.work": "use ./a // main\n", "a/go.mod": "", "a/a_test.go": "", "b/go.mod": "", "b/b_test.go": "" },
    "(cd a && go test ./...)",
  ],
  [{ ...CARGO, Makefile: "test:\n\tcargo test --all-features\n" }, "cargo test --all-features"],
  [{ "Cargo.toml": "[workspace]\n", "a/Cargo.toml": "" }, "cargo test --workspace"],
])("%j is tested with %s", async (files, command) => {
  expect((await detect(files)).test.command).toBe(command);
});

test("the conventional pytest command runs in as many processes as the workflow's", async () => {
  const workflow = { versions: {}, installs: [], builds: [], tests: [["pytest", "-v", "-n", "3", "--dist=loadfile"]] };
  expect((await detect(PYTEST, { workflow })).test.command).toBe("python3 -m pytest -n 3 --dist=loadfile");
});

const requires = (range) => ({ ...PYTEST, "pyproject.toml": `[project]\nrequires-python = "${range}"\n` });

test.each([
  [PYTEST, "python:3.12"],
  [requires(">=3.13"), "python:3.13"],
  [requires(">=3.8, <3.11"), "python:3.10"],
  [requires("~=3.9.1"), "python:3.9"],
  [requires(">=2.7, !=3.0.*, <4"), "python:3.12"],
  [{ ...requires(">=3.8"), ".python-version": "3.10.4\n" }, "python:3.10"],
  [GO, "golang:1.26"],
  [{ "go.mod": "go 1.22.1\ntoolchain go1.24.0\n" }, "golang:1.24"],
  [CARGO, "rust:1"],
  [{ ...CARGO, "rust-toolchain.toml": '[toolchain]\nchannel = "1.80.1"\n' }, "rust:1.80.1"],
])("%j gets the image %s", async (files, image) => {
  expect((await detect(files)).image).toBe(image);
});

test("pip installs what the code and its tests declare, and every file that says so keys the snapshot", async () => {
  const project = await detect({
    ...PYTEST,
    "pyproject.toml": `[project]
dependencies = ["attrs>=23"]
optional-dependencies = { tests = ["respx"], docs = ["sphinx"], dev = ["ipython"] }
[dependency-groups]
test = ["hypothesis", { include-group = "shared" }]
shared = ["freezegun"]`,
    "requirements-test.txt": "-c pins/all.in\nmock\n",
    "pins/all.in": "",
  });
  const setup = project.setup.join("\n");
  expect(setup).toContain("pip install 'attrs>=23'\n");
  expect(setup).toContain("pip install -r requirements-test.txt respx hypothesis freezegun ");
  expect(project.manifests).toEqual(["pyproject.toml", "requirements-test.txt", "pins/all.in"]);
});

test.each([
  ["uv", "uv.lock", '[project]\ndependencies = ["a"]\n[dependency-groups]\ntest = []', "--frozen --group test"],
  ["poetry", "poetry.lock", '[tool.poetry]\ndependencies.a = "1"\ngroup.test.optional = true', "--with test"],
])("%s is chosen by %s", async (manager, lockfile, pyproject, flags) => {
  const project = await detect({ ...PYTEST, [lockfile]: "", "pyproject.toml": pyproject });
  expect(project).toMatchObject({ manager, lockfiles: [lockfile] });
  expect(project.setup.at(-1)).toContain(flags);
  expect(project.relock.at(-1)).toContain(`${manager} lock`);
});

test("a template that is not valid TOML does not stop the detection", async () => {
  expect((await detect({ ...PYTEST, "setup.py": "", "template/Cargo.toml": "{{name}}" })).ecosystem).toBe("python");
});

const split = async (files, path, after, before = undefined) =>
  splitChange(await detect(files), { path, after: Buffer.from(after), before: before && Buffer.from(before) });

test.each([
  ["pkg/test_a.py", { side: "test", plain: true }, PYTEST, "def test_a(): pass"],
  [
    "tests/test_b.py",
    { side: "test", plain: false, holdsSharedSetUp: true },
    PYTEST,
    "import calc\ncalc.add = lambda: 1",
  ],
  ["conftest.py", { side: "test", plain: false }, PYTEST, ""],
  ["tests/data/a.json", { side: "test", plain: false }, PYTEST, ""],
  ["pkg/test_client.py", { side: "source" }, PYTEST, "class Client: pass"],
  ["b_test.go", { side: "test", plain: true }, GO, "func TestB() {}"],
  ["main_test.go", { side: "test", plain: false, holdsSharedSetUp: true }, GO, "func TestMain(m *testing.M) {}"],
  ["p/testdata/in.go", { side: "test", plain: false }, GO, ""],
  ["p/a.go", { side: "source" }, GO, ""],
])("a new %s is %j", async (path, side, files, content) => {
  expect(await split(files, path, content)).toEqual(side);
});

test.each([
  ["pytest.ini", "[pytest]\n", true],
  ["pyproject.toml", '[project]\n[tool.pytest.ini_options]\naddopts = "-k quick"', true],
  ["pyproject.toml", '[project]\nversion = "2"', false],
  ["setup.cfg", "[tool:pytest]\ntestpaths = a", true],
  ["conftest.py", "def pytest_runtest_makereport(): pass", true],
])("writing %s as %j alters the test run: %s", async (path, content, alters) => {
  expect("altersTestRun" in (await split(PYTEST, path, content))).toBe(alters);
});
