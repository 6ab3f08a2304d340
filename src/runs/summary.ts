import * as z from "zod";
import { Verdict } from "../domain/proof.js";
import { RunRecord } from "../domain/run.js";

/** The verdict of a patch, or the kind of any other outcome. */
export const RunResult = z.enum([
  ...Verdict.options,
  "plan",
  "no-change",
  "needs-info",
  "gave-up",
  "cancelled",
  "error",
]);
export type RunResult = z.infer<typeof RunResult>;

/** What a list shows of a run. It is stored beside the record, so that a list reads no patch and no log. */
export const RunSummary = RunRecord.pick({
  version: true,
  id: true,
  repository: true,
  trigger: true,
  requestedBy: true,
  state: true,
  phase: true,
  createdAt: true,
  startedAt: true,
  endedAt: true,
  usage: true,
  pullRequest: true,
  unpublished: true,
}).extend({
  issue: z.object({ number: z.number(), title: z.string(), url: z.string() }),
  result: RunResult.nullable(),
});
export type RunSummary = z.infer<typeof RunSummary>;

export function summaryOf(run: RunRecord): RunSummary {
  const result = run.outcome?.kind === "patch" ? run.outcome.proof.verdict : run.outcome?.kind;
  return RunSummary.parse({ ...run, result: result ?? null });
}
