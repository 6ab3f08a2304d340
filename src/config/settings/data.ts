import { homedir } from "node:os";
import { join, resolve } from "node:path";
import * as z from "zod";
import { type Environment, readSettings } from "./read.js";

export const DataSettings = z.object({
  BOTFIX_DATA_DIR: z
    .string()
    .optional()
    .describe("Holds mirrors, snapshots, base results and the private Redis. Default: `~/.local/share/botfix`."),
});

export function dataFolderOf(environment: Environment): string {
  const usual = join(environment.XDG_DATA_HOME || join(environment.HOME || homedir(), ".local/share"), "botfix");
  return resolve(readSettings(DataSettings, environment).BOTFIX_DATA_DIR ?? usual);
}
