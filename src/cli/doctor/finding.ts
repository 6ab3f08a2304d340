import { messageOf, UsageError } from "../../domain/errors.js";
import type { Redactor } from "../../log/redactor.js";
import { inert } from "../progress.js";
import type { Screen } from "../screen.js";

export interface Finding {
  /** A warning is something that works, but less well than it could. A `setting` is one that botfix refuses. */
  level: "ok" | "warning" | "failure" | "setting";
  text: string;
  remedy?: string | undefined;
}

export const ok = (text: string): Finding => ({ level: "ok", text });
export const warning = (text: string, remedy: string): Finding => ({ level: "warning", text, remedy });
export const failure = (text: string, remedy: string): Finding => ({ level: "failure", text, remedy });

/** For an error whose own message says what to do, as each `UsageError` and `RunError` does. */
export function findingOf(error: unknown, remedy?: string): Finding {
  return { level: error instanceof UsageError ? "setting" : "failure", text: messageOf(error), remedy };
}

const MARKS = { ok: ["green", "✓"], warning: ["yellow", "!"], failure: ["red", "✗"], setting: ["red", "✗"] } as const;

export function printFindings(screen: Screen, redactor: Redactor, findings: Finding[]): void {
  const safe = (text: string) => inert(redactor.text(text));
  for (const { level, text, remedy } of findings) {
    const [colour, mark] = MARKS[level];
    screen.say(safe(text), `  ${screen.paint(colour, mark)} `);
    if (remedy) screen.say(safe(remedy), `    ${screen.paint("dim", "→")} `);
  }
}

export function exitCodeOf(findings: Finding[]): number {
  const has = (level: Finding["level"]) => findings.some((finding) => finding.level === level);
  return has("setting") ? 2 : has("failure") ? 1 : 0;
}
