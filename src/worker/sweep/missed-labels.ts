import type { Acceptance } from "../../domain/request.js";
import { latestKeys } from "../history.js";
import { acceptanceAfter, isSameLabelling, labelEvents } from "../issue/label-events.js";
import { isFresh, versionOf } from "./freshness.js";
import type { SweptRepo } from "./missed-comments.js";

export interface Labelled {
  number: number;
  updated_at: number;
}

/** The labelling that was in force in each state of an issue, which saves reading its events in every sweep. */
export type Labellings = Map<string, Acceptance | undefined>;

/**
 * Queues a job for each labelled issue, unless its latest run answers the label. Unchanged issues are looked at too, in
 * case Redis has lost their runs. Give the result to the repository's next sweep as `earlier`.
 */
export async function queueMissedLabels(
  context: SweptRepo,
  labelled: Labelled[],
  label: string,
  earlier: Labellings | undefined,
): Promise<Labellings> {
  const { repo, job } = context;
  const labellings: Labellings = new Map();
  for (const { number, updated_at } of labelled) {
    const answered = isFresh(updated_at) ? [] : await latestKeys(context, number);
    if (answered.length > 0) {
      const state = [number, updated_at, label].join();
      const labelling = earlier?.has(state) ? earlier.get(state) : await readLabelling(context, number, label);
      labellings.set(state, labelling);
      if (labelling && answered.some((key) => isSameLabelling(key, labelling))) continue;
    }
    const key = `found-${repo.ref.id}-${number}-${versionOf(updated_at)}`;
    await job.enqueue({ version: 1, kind: "label-found", repository: repo.ref, number }, key);
  }
  return labellings;
}

/** A failure leaves the issue to its job, which has retries of its own. */
async function readLabelling({ repo }: SweptRepo, number: number, label: string): Promise<Acceptance | undefined> {
  const events = await labelEvents(repo, number, label).catch(() => []);
  return acceptanceAfter(events.at(-1), label);
}
