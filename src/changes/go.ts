import { plainText } from "../recipe/toml.js";
import { type ChangeRules, WITH_SHARED_SET_UP } from "./rules.js";

export const goRules: ChangeRules = {
  sideOf(_project, { path, after }) {
    if (/(^|\/)testdata\/|\.golden$/.test(path)) return { side: "test", plain: false };
    if (path.endsWith("_test.go")) {
      return reachesOtherTests(plainText(after)) ? WITH_SHARED_SET_UP : { side: "test", plain: true };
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
