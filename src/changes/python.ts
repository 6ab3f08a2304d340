import { posix } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { isInTestFolder, looksLikeSupport } from "../domain/test-paths.js";
import { parseIni } from "../recipe/python/ini.js";
import { isPythonTest } from "../recipe/python/layout.js";
import { plainText, tomlOf, valueAt } from "../recipe/toml.js";
import { examplesIn } from "./python-doctests.js";
import { type Change, type ChangeRules, type PatchSide, testSide } from "./rules.js";

/** A top-level statement that patches another module affects every test that runs after it. */
const TOP_LEVEL_PATCH = /^([\w.]+\.\w+ *=[^=]|sys\.modules\b|setattr\(|[\w.]*patch[\w.]*\(|pytest_plugins\b)/m;

function pythonSide({ path, before, after }: Change): PatchSide | undefined {
  const name = posix.basename(path);
  if (name === "conftest.py" || /(^|\/)cassettes\/|\.ambr$/.test(path)) return { side: "test", plain: false };
  if (
    /\.(txt|rst|md|doctest)$/.test(name) &&
    examplesIn(plainText(before)).join() !== examplesIn(plainText(after)).join()
  ) {
    return { side: "test", plain: false };
  }
  if (!path.endsWith(".py")) return undefined;
  const source = plainText(after ?? before);
  // A library may have a module such as `test_client.py`, which is named like a test file but holds no tests.
  if (!isPythonTest(path) || !(isInTestFolder(path) || /\bdef test|\b(unittest|pytest|doctest)\b/.test(source))) {
    return undefined;
  }
  const isOrdinary = name.startsWith("test_") || !looksLikeSupport(path);
  return testSide({ isOrdinary, reachesOtherTests: TOP_LEVEL_PATCH.test(source) });
}

function altersPythonTests({ path, before, after }: Change): string | undefined {
  const settings = (bytes: Buffer | undefined) => runnerSettings(posix.basename(path), bytes);
  if (isDeepStrictEqual(settings(before), settings(after))) return undefined;
  return `The patch changes how tests are run, in \`${path}\`.`;
}

function runnerSettings(name: string, bytes: Buffer | undefined): unknown {
  const text = plainText(bytes);
  if (/^(\.?pytest\.(ini|toml)|noxfile\.py|(site|user)customize\.py)$/.test(name)) return bytes && text;
  if (name === "pyproject.toml") {
    const pyproject = tomlOf(bytes);
    return ["tool.pytest", "tool.tox", "project.entry-points.pytest11"].map((key) => valueAt(pyproject, key));
  }
  if (name === "setup.cfg" || name === "tox.ini") {
    const ini = parseIni(text);
    return [ini["tool:pytest"], ini.pytest, ini.testenv?.commands, ini.testenv?.setenv];
  }
  // The original-tests run exposes a changed fixture, but not a hook that rewrites the outcome of a new test.
  return name === "conftest.py" ? (text.match(OUTCOME_HOOKS) ?? []) : undefined;
}

const OUTCOME_HOOKS =
  /^def pytest_(runtest\w+|pyfunc_call|ignore_collect|collection_modifyitems)\b|^collect_ignore.*/gm;

export const pythonRules: ChangeRules = {
  sideOf: (_project, change) => pythonSide(change),
  altersTestRun: (_project, change) => altersPythonTests(change),
};
