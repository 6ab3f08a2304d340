import { readFile } from "node:fs/promises";
import { decodeText } from "../config/decode.js";
import type { Environment } from "../config/settings/read.js";
import { hasCode, messageOf, UsageError } from "../domain/errors.js";
import type { Issue } from "../domain/task.js";

/** Reads `--issue`: a GitHub issue's address, or a file whose first line is the title. */
export async function readIssue(source: string, _environment: Environment): Promise<Issue> {
  const bytes = await readFile(source).catch((error) => {
    throw new UsageError(`--issue: ${hasCode(error, "ENOENT") ? `there is no file ${source}` : messageOf(error)}.`);
  });
  const [first = "", ...rest] = decodeText(bytes, source).trim().split("\n");
  const title = first.replace(/^#+\s+/, "").trim();
  if (!title)
    throw new UsageError(`--issue: ${source} is empty. Write the title on its first line, and the report below.`);
  return { number: null, title, body: rest.join("\n").replace(/^\s*\n/, ""), comments: [], images: [] };
}
