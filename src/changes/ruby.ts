import { posix } from "node:path";
import { plainText } from "../recipe/toml.js";
import { type ChangeRules, testSide } from "./rules.js";

/** These statements change the runner or other code for all later tests of the process. */
const REACHES_OTHER_TESTS =
  /^\s*(RSpec\.configure|Minitest\.\w+|ENV\[.*\] *=[^=])|^(module Minitest|class (ActiveSupport::TestCase|Minitest::\w+)\s*$|[\w:]+\.(prepend|include|class_eval)\b)/m;

/** The blocks of a Rakefile that define a test task. */
const testTasks = (rakefile: string) =>
  rakefile.match(/^( *)\S*(TestTask|RSpec::Core::RakeTask)\.(?:.* do\b[\s\S]*?^\1end|.*)/gm)?.join("\n");

export const rubyRules: ChangeRules = {
  sideOf({ folder }, { path, before, after }) {
    const local = posix.relative(folder, path);
    // A library may have a `lib/name/test` folder or a `test_case.rb`, and they are its source.
    if (/^(lib|app)\//.test(local) && !/_(test|spec)\.rb$/.test(local)) return { side: "source" };
    if (!/(^|\/)(test|spec)\//.test(local)) return undefined;
    const isOrdinary =
      /(\/test_(?!helper)[^/]*|_(test|spec))\.rb$/.test(path) && !/\/(support|fixtures|dummy)\//.test(path);
    return testSide({ isOrdinary, reachesOtherTests: REACHES_OTHER_TESTS.test(plainText(after ?? before)) });
  },

  altersTestRun(_project, { path, before, after }) {
    const name = posix.basename(path);
    const changesTask = name === "Rakefile" && testTasks(plainText(before)) !== testTasks(plainText(after));
    return changesTask || name === ".rspec" ? `The patch changes how tests are run, in \`${path}\`.` : undefined;
  },
};
