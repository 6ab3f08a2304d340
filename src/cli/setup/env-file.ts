import { readFile, realpath, rename, rm, writeFile } from "node:fs/promises";
import { parseEnv } from "node:util";
import { decodeText } from "../../config/decode.js";
import { hasCode, messageOf, UsageError } from "../../domain/errors.js";

/** An undefined value only retires the name. No value may need quoting, since Node, Docker and Compose differ there. */
export type Settings = Record<string, string | undefined>;

const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=[ \t]*(?:"[^"]*"|'[^']*'|`[^`]*`)?.*/gm;

/** Adds the settings at the end. An earlier value stays as a comment, since a private key cannot be fetched again. */
export function withSettings(text: string, settings: Settings): string {
  const retire = (lines: string, name: string) => (Object.hasOwn(settings, name) ? lines.replace(/^/gm, "# ") : lines);
  const added = Object.entries(settings).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}\n`));
  const kept = text.replace(ASSIGNMENT, retire).replace(/[^\n]$/, "$&\n");
  const result = `${kept}${kept && "\n"}# Written by botfix setup.\n${added.join("")}`;

  const [expected, actual] = [{ ...parseEnv(text), ...settings }, parseEnv(result)];
  const misread = Object.entries(expected).find(([name, value]) => actual[name] !== value);
  if (misread) {
    throw new UsageError(".env has a line that is not NAME=value, or a quote that is never closed. Mend it first.");
  }
  return result;
}

/** Writes the new file beside the old one, readable by its owner alone. */
async function draft(settings: Settings) {
  const path = await realpath(".env").catch(() => ".env");
  const temporary = `${path}.${process.pid}.new`;
  try {
    const bytes = await readFile(path).catch((error) =>
      hasCode(error, "ENOENT") ? Buffer.of() : Promise.reject(error),
    );
    await writeFile(temporary, withSettings(decodeText(bytes, ".env"), settings), { mode: 0o600, flag: "wx" });
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`.env cannot be written here (${messageOf(error)}). Run botfix setup in another folder.`);
  }
  return { path, temporary };
}

/** GitHub gives out an App's key once, so whatever would stop the write must be found before the App is made. */
export async function rehearseEnvFile(settings: Settings): Promise<void> {
  await rm((await draft(settings)).temporary);
}

export async function updateEnvFile(settings: Settings): Promise<void> {
  const { path, temporary } = await draft(settings);
  await rename(temporary, path).catch((error) => {
    throw new Error(`.env could not be replaced (${messageOf(error)}). The new settings are in ${temporary}.`);
  });
}
