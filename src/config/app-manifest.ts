import { readFile } from "node:fs/promises";
import { parse } from "yaml";
import * as z from "zod";

export const Permissions = z.record(z.string(), z.enum(["read", "write", "admin"]));
export type Permissions = z.infer<typeof Permissions>;

export const AppManifest = z.object({
  name: z.string(),
  description: z.string(),
  public: z.boolean(),
  default_permissions: Permissions,
  default_events: z.array(z.string()),
});
export type AppManifest = z.infer<typeof AppManifest>;

export async function readAppManifest(): Promise<AppManifest> {
  return AppManifest.parse(parse(await readFile(new URL("../../app.yml", import.meta.url), "utf8")));
}

const LEVELS = [undefined, "read", "write", "admin"];

/** Each wanted permission that is not held at that level or above, as `name: level`. */
export function lacking(held: Record<string, string>, wanted: Record<string, string>): string[] {
  return Object.entries(wanted)
    .filter(([name, level]) => LEVELS.indexOf(held[name]) < LEVELS.indexOf(level))
    .map(([name, level]) => `${name}: ${level}`);
}
