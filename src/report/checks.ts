import type { Observation, Proof } from "../domain/proof.js";
import { stepLabel } from "./step-label.js";

export interface CheckRow {
  label: string;
  before: Observation;
  after: Observation;
}

const observed = (passed: boolean | null, timedOut?: boolean): Observation =>
  passed === null ? "absent" : passed ? "passed" : timedOut ? "hung" : "failed";

/** The builds and checks that a reviewer should see. A step that only prepares for another is shown only if it fails. */
export function checkRows({ checks }: Proof): CheckRow[] {
  const rows = checks.flatMap(({ command, before, after, timedOut }) => {
    const label = stepLabel(command) || (after === false ? command : "");
    return label
      ? [{ label, before: observed(before, timedOut?.before), after: observed(after, timedOut?.after) }]
      : [];
  });
  // Several projects may share a build step.
  return [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];
}
