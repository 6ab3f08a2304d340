import { plainText } from "../recipe/toml.js";
import { type ChangeRules, testSide } from "./rules.js";

export const goRules: ChangeRules = {
  sideOf(_project, { path, after }) {
    if (/(^|\/)testdata\/|\.golden$/.test(path)) return { side: "test", plain: false };
    if (path.endsWith("_test.go")) {
      return testSide({ isOrdinary: true, reachesOtherTests: reachesOtherTests(plainText(after)) });
    }
    if (/(^|\/)(mocks?|testutils?|testhelpers?)\/|(^|\/)mock_\w+\.go$|_mock\.go$/.test(path)) {
      return { side: "test", plain: false };
    }
    return undefined;
  },

  altersTestRun: () => undefined,
};

/** A package's tests share one process, so `TestMain`, `init` and variable initialisers can affect all of them. */
const reachesOtherTests = (source: string) => /^(func (TestMain|init)\(|var _ =)/m.test(source);
