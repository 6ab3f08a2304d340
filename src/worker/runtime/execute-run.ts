import type { Outcome } from "../../domain/outcome.js";
import { isReady } from "../../domain/proof.js";
import type { RunRecord } from "../../domain/run.js";
import type { Attempt, AttemptEnd } from "../../queue/consumer.js";
import { causesOf, checkCrashes, diskFull, judge, PATIENCE, type Setback } from "./failure.js";
import type { HeldRun } from "./handlers.js";
import { holdRun, type RunHold } from "./held-run.js";
import type { RuntimeParts } from "./parts.js";

/**
 * Takes a run from wherever it stands to its end: solve, store the outcome, publish, mark it done, announce that.
 * Each step is skipped when the record shows it done, so any worker can pick up after a crash between any two.
 */
export async function executeRun(parts: RuntimeParts, attempt: Attempt, runId: string): Promise<AttemptEnd> {
  // A cancelled run has two jobs, one on each queue.
  if (!(await attempt.hold.takeTurn(runId))) return { kind: "wait", ms: 1000 };
  let record = await parts.runs.find(runId);
  if (!record) return { kind: "done" };

  if (record.state !== "done") {
    const held = holdRun(parts, attempt, record);
    const { run } = held;
    run.log.info({ repeated: attempt.repeated }, "Run taken up");
    await run.update(({ startedAt }) => ({ state: "running", startedAt: startedAt ?? Date.now() }));
    const setback =
      (record.outcome ? undefined : await solve(parts, attempt, held)) ?? (await publish(parts, attempt, held));
    if (setback && setback.kind !== "final") {
      run.emit({ type: "note", text: parts.redactor.text(setback.reason) });
      await run.update({ state: "queued" });
      return setback;
    }
    const unpublished = setback && { unpublished: parts.redactor.text(setback.reason) };
    if (unpublished) run.emit({ type: "note", text: `Publishing failed. ${unpublished.unpublished}` });
    record = await run.update({ state: "done", endedAt: Date.now(), ...unpublished });
    run.log.info(
      { outcome: record.outcome?.kind, pullRequest: record.pullRequest?.number, ...unpublished },
      "Run ended",
    );
  }

  if (record.unpublished !== null) {
    const about = { runId };
    await parts.queues.addControl(
      { version: 1, kind: "last-word", about, reason: record.unpublished },
      `last-word-${runId}`,
    );
  }
  await parts.queues.addControl({ version: 1, kind: "run-ended", runId }, `ended-${runId}`);
  return { kind: "done" };
}

/** Stores an outcome, unless the run must be tried again. */
async function solve(
  parts: RuntimeParts,
  attempt: Attempt,
  { run, cancellation }: RunHold,
): Promise<Setback | undefined> {
  let outcome: Outcome;
  try {
    run.signal.throwIfAborted();
    checkCrashes(attempt, PATIENCE.solve);
    if (!(await parts.hasRoom())) throw diskFull();
    const checkpoint = await parts.runs.findCheckpoint(run.record.id);
    if (checkpoint) {
      run.checkpoint = checkpoint;
      run.emit({ type: "note", text: "Resuming from the last checkpoint." });
    }
    outcome = await parts.handlers.solve(run);
    if (wentBadly(outcome)) {
      // What was cut short, or ran out of disk, is not the fault of the repository or of the patch.
      run.signal.throwIfAborted();
      if (!(await parts.hasRoom())) throw diskFull();
    }
  } catch (error) {
    if (cancellation.aborted) return await storeCancellation(run);
    const setback = judge(error, attempt, PATIENCE.solve, run.log);
    if (setback.kind !== "final") return setback;
    outcome = parts.redactor.data({ ...ending(run.record, "error", setback.reason), log: setback.log });
  }
  await run.update((record) => {
    const usage = outcome.usage ?? record.usage;
    const { cancelReason } = record;
    return {
      usage,
      outcome: cancelReason === null ? outcome : ending({ ...record, usage }, "cancelled", cancelReason),
    };
  });
  return undefined;
}

async function publish(parts: RuntimeParts, attempt: Attempt, held: RunHold): Promise<Setback | undefined> {
  const { outcome } = held.run.record;
  if (!outcome) throw new Error("A run reached publishing without an outcome.");
  const run = outcome.kind === "cancelled" ? held.uncancellable : held.run;
  try {
    checkCrashes(attempt, PATIENCE.publish);
    await run.fence();
    run.emit({ type: "phase", phase: "publish" });
    await parts.handlers.publish(run, outcome);
    return undefined;
  } catch (error) {
    // Only when the handler stopped for it: otherwise a pull request may be out, and must still be reported.
    if (run === held.run && held.cancellation.aborted && causesOf(error).includes(held.cancellation.reason)) {
      await storeCancellation(run);
      return await publish(parts, attempt, held);
    }
    return judge(error, attempt, PATIENCE.publish, run.log);
  }
}

function wentBadly(outcome: Outcome): boolean {
  return outcome.kind === "patch" ? !isReady(outcome.proof.verdict) : ["error", "gave-up"].includes(outcome.kind);
}

async function storeCancellation(run: HeldRun): Promise<undefined> {
  await run.update((record) => ({ outcome: ending(record, "cancelled", record.cancelReason ?? "") }));
}

function ending({ usage, startedAt }: RunRecord, kind: "cancelled" | "error", reason: string) {
  const seconds = (Date.now() - (startedAt ?? Date.now())) / 1000;
  return { kind, reason, usage, seconds, notes: [], refusedCommands: [], replies: [] } satisfies Outcome;
}
