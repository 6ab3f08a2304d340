import type { Ecosystem } from "./ecosystem.js";
import { node } from "./node/ecosystem.js";

/** Where a repository fits several, the first that has tests wins. */
export const ecosystems: readonly Ecosystem[] = [node];
