import { readdirSync } from "node:fs";
import { botfix } from "./command.js";
import { scratchFolder } from "./scratch.js";

/** Starts `botfix demo` with an empty folder for each place where it could leave something. */
export function demo(args, env = {}) {
  const folders = { TMPDIR: scratchFolder(), XDG_DATA_HOME: scratchFolder(), cwd: scratchFolder() };
  const { cwd, ...places } = folders;
  const leftBehind = () => Object.values(folders).flatMap((folder) => readdirSync(folder));
  return { ...botfix(["demo", ...args], { cwd, env: { ...places, ...env } }), leftBehind };
}
