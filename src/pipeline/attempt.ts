import { RunError } from "../domain/errors.js";
import type { Outcome } from "../domain/outcome.js";
import type { Ending } from "./ending.js";
import type { RunOptions, Workshop } from "./parts.js";
import { inPass, type Pass, type Subject } from "./pass.js";

type Totals = Partial<Pick<Outcome, "usage" | "notes" | "refusedCommands">>;

/**
 * Turns a pass into an outcome. A `RunError` becomes the `error` outcome. An abort or a surprise is thrown, since the
 * caller may resume the run. What `body` gives to `count` is asked at the end, and joins any kind of outcome.
 */
export async function attempt(
  subject: Subject,
  workshop: Workshop,
  run: RunOptions,
  body: (pass: Pass, count: (totals: () => Totals) => void) => Promise<Ending>,
): Promise<Outcome> {
  const started = Date.now();
  const counts: Array<() => Totals> = [];
  const ending = await inPass(subject, workshop, run, (pass) => body(pass, (totals) => counts.push(totals))).catch(
    (error): Ending => {
      if (!(error instanceof RunError) || run.signal.aborted) throw error;
      return { kind: "error", reason: error.message, log: error.log };
    },
  );

  const totals = counts.map((count) => count());
  const outcome: Outcome = {
    replies: [],
    ...ending,
    usage: totals.find(({ usage }) => usage)?.usage ?? null,
    notes: [...new Set([...totals, ending].flatMap(({ notes }) => notes ?? []))],
    refusedCommands: totals.flatMap(({ refusedCommands }) => refusedCommands ?? []),
    seconds: (Date.now() - started) / 1000,
  };
  if (outcome.kind !== "patch") return workshop.redactor.data(outcome);
  // The patch has been checked for credentials, and must keep every byte.
  return { ...workshop.redactor.data({ ...outcome, patchBase64: "" }), patchBase64: outcome.patchBase64 };
}
