import { modules, projectWith } from "../project.mjs";
import { tenfold } from "../tenfold.mjs";

export function measure(scratch) {
  const filesFor = (total) => ({ ...projectWith({ tests: 1, testFiles: 1 }), ...modules(total) });
  return tenfold(scratch, { usual: scratch.size(10_000, 20), unit: "files", filesFor });
}
