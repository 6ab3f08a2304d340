import * as z from "zod";
import { UsageError } from "../../domain/errors.js";

export type Environment = Readonly<Record<string, string | undefined>>;

/**
 * Reads one group of operator settings. A blank value counts as unset, and every mistake is named with its setting.
 * Values are never echoed, since some are secrets.
 */
export function readSettings<Schema extends z.ZodType>(schema: Schema, environment: Environment): z.output<Schema> {
  const set = Object.entries(environment).flatMap(([name, value]) => (value?.trim() ? [[name, value.trim()]] : []));
  const result = schema.safeParse(Object.fromEntries(set), {
    error: (issue) => (issue.input === undefined ? "this setting is required" : undefined),
  });
  if (result.success) return result.data;
  const lines = result.error.issues.map(({ path, message }) =>
    path.length ? `${String(path[0])}: ${message}` : message,
  );
  throw new UsageError(lines.join("\n"));
}

export const positiveNumber = () => z.coerce.number("expected a number").positive("expected a number above 0");
export const positiveInteger = () => positiveNumber().int("expected a whole number");

/** Words separated by commas or spaces. */
export const wordList = () => z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean));
