import { projectWith } from "../project.mjs";
import { tenfold } from "../tenfold.mjs";

export function measure(scratch) {
  const filesFor = (tests) => projectWith({ tests, testFiles: Math.ceil(tests / 500) });
  return tenfold(scratch, { usual: scratch.size(2000, 10), unit: "tests", filesFor });
}
