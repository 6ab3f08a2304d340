import { existsSync } from "node:fs";
import { join } from "node:path";
import type { RepoFiles } from "../domain/files.js";
import type { Link, TestPlan } from "../domain/project.js";
import type { Ecosystem, LinkContext } from "./ecosystem.js";
import { makeRecipe } from "./makefile.js";
import { planCommand } from "./plan.js";
import { commandsOf, programsOf, quote } from "./shell.js";
import { textOf } from "./toml.js";

/** Whether a link may run one of a toolchain's programs, by name or behind a wrapper. */
export function mayRun({ project, link }: LinkContext, ecosystem: Ecosystem["name"], programs: RegExp): boolean {
  return [ecosystem, "other"].includes(project.ecosystem) || programsOf(link.command).some((one) => programs.test(one));
}

/** A shim for a program that is not installed would mislead a script that looks for it. */
export const isInstalled = ({ env }: LinkContext, program: string) =>
  (env.PATH ?? "").split(":").some((folder) => existsSync(join(folder, program)));

/** A configured test command. `runsTests` matches the links of its chain that are known to run tests. */
export const configuredPlan = (files: RepoFiles, command: string, runsTests: RegExp) =>
  planCommand(files, command, (link) => (runsTests.test(link) ? "test" : "unknown"));

export const inFolder = (folder: string, command: string) =>
  folder === "." ? command : `(cd ${quote(folder)} && ${command})`;

/** A plan from commands that are each known to run tests. */
export function planOf(runs: Array<Pick<Link, "command" | "cwd"> & Partial<Link>>): TestPlan | null {
  if (runs.length === 0) return null;
  const links = runs.map((run): Link => ({ env: {}, kind: "test", ...run }));
  const command = links.map((link) => inFolder(link.cwd, link.command)).join(" && ");
  return { command, links, globs: [], preloads: [], drivers: [], scripts: [] };
}

export const makeTestRecipe = async (files: RepoFiles) => makeRecipe(await textOf(files, "Makefile"), "test");

/** The flags that `make test` gives to `program test`, of those that `kept` matches together with their values. */
export async function makeTestFlags(files: RepoFiles, program: string, kept: RegExp): Promise<string> {
  const calls = (await makeTestRecipe(files)).flatMap(commandsOf).map((words) => words.map(({ value }) => value));
  const call = calls.find(([name, verb]) => name === program && verb === "test") ?? [];
  const flags = call.map(quote).join(" ").match(kept) ?? [];
  return flags.map((flag) => (flag.includes("$") ? "" : ` ${flag.trim()}`)).join("");
}
