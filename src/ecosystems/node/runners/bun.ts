import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Runner } from "../../ecosystem.js";
export const bunTest: Runner = {
  async attach() {
    return undefined;
  },
};
