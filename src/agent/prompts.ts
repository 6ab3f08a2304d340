import { readFileSync } from "node:fs";

/** The prose in prompts/<name>.md, with each `{{key}}` filled in. What is filled in is not searched for keys. */
export function prompt(name: string, values: Record<string, string | number> = {}): string {
  return readFileSync(new URL(`./prompts/${name}.md`, import.meta.url), "utf8")
    .replace(/\{\{(\w+)\}\}/g, (_, key: string) => String(values[key]))
    .trim();
}
