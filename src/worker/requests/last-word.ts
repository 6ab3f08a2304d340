import type { JobOf, RequestJob } from "../../domain/job.js";
import { blocks, sentence } from "../../report/markdown.js";
import { type FlowParts, openFlow } from "../flow.js";
import { ensureNotice } from "../notices.js";
import { ensureStatus, finalStatus } from "../run/status.js";
import type { ControlContext } from "../runtime/handlers.js";
import { isSameLabel, labelOf } from "./labelling.js";

/** Says on GitHub why something failed for good. Where that is refused too, the run's record keeps the reason. */
export async function lastWord(parts: FlowParts, context: ControlContext, { about, reason }: JobOf<"last-word">) {
  if ("job" in about) return await explainRequest(parts, context, about.job, reason);
  const record = await parts.runs.find(about.runId);
  if (!record?.outcome) return;
  const { outcome } = record;
  const shown =
    outcome.kind === "patch" && !record.progress?.landed
      ? { ...outcome, kind: "error" as const, reason: `The change could not be published.\n${reason}` }
      : { ...outcome, notes: [...outcome.notes, reason] };
  await ensureStatus(await openFlow(parts, record.repository, context), record, finalStatus(record, shown));
  await parts.runs.update(record.id, { unpublished: null });
}

/** Only to somebody who asked the bot for something, and was allowed to. */
async function explainRequest(parts: FlowParts, context: ControlContext, job: RequestJob, reason: string) {
  if (job.kind !== "labelled" && !("command" in job && job.command)) return;
  const flow = await openFlow(parts, job.repository, context);
  if (job.kind === "labelled" && !isSameLabel(job.label, await labelOf(flow.repo))) return;
  if (!(await flow.repo.canWrite(job.sender))) return;
  const again = job.kind === "labelled" ? "remove the label and add it again" : "give the command again";
  const text = blocks(
    "botfix could not act on this.",
    sentence(reason),
    `**Next:** Once that is dealt with, ${again}.`,
  );
  await ensureNotice(flow, "issue" in job ? job.issue.number : job.number, { key: context.jobId, text });
}
