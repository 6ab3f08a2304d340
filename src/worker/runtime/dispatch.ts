import type { Queues } from "../../queue/queues.js";
import type { NewRun, RunStart, RunStore } from "../../runs/run-store.js";

/** The store holds the truth and the queues follow it. `requeue` mends a crash between the two writes. */
export interface Dispatch {
  runs: RunStore;
  queues: Queues;
}

export async function startRun(dispatch: Dispatch, request: NewRun, cause: string): Promise<RunStart> {
  const start = await dispatch.runs.create(request, cause);
  await requeue(dispatch, start.run.id);
  return start;
}

/** Makes sure that an unfinished run has its job. */
export async function requeue({ runs, queues }: Dispatch, runId: string): Promise<void> {
  const place = await runs.placeOf(runId);
  if (place !== undefined) await queues.addFix(runId, place);
}

/** Returns whether there was an unfinished run to cancel. The first reason stands. */
export async function cancelRun({ runs, queues }: Dispatch, runId: string, reason: string): Promise<boolean> {
  if ((await runs.placeOf(runId)) === undefined) return false;
  const run = await runs.update(runId, ({ state, cancelReason }) =>
    state === "done" ? {} : { cancelReason: cancelReason ?? reason },
  );
  if (run.state === "done") return false;
  await queues.addControl({ version: 1, kind: "cancel", runId }, `cancel-${runId}`);
  return true;
}
