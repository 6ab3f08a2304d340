import type { PatchOutcome } from "../domain/outcome.js";
import { isReady, Verdict } from "../domain/proof.js";
import { head, oneLine } from "../domain/text.js";
import { defuse, printable, withoutMentions } from "./defuse.js";
import { blocks } from "./markdown.js";
import { headline } from "./verdict.js";

const WARNING = new RegExp(`^(?:\\[(?:${Verdict.options.join("|")})\\] *)+`, "i");

/** Git reads `Some-name: value` as a trailer, and GitHub gives credit or skips checks by them. */
const inert = (text: string) => defuse(withoutMentions(text)).replace(/(?<=\w-by|^\w+-[\w-]+)[ \t]*:/gim, " -");

/** The model's title on one line. It cannot begin with a verdict of its own choosing. */
export function pullRequestTitle(outcome: Pick<PatchOutcome, "title">): string {
  return inert(oneLine(printable(outcome.title), 120).replace(WARNING, "")) || "Fix the reported issue";
}

/** Where a repository has no draft pull requests, the title carries the warning. A ready verdict removes it. */
export function titleWithWarning(title: string, verdict: Verdict): string {
  return `${isReady(verdict) ? "" : `[${verdict}] `}${title.replace(WARNING, "")}`;
}

const wrapped = (text: string) => text.replace(/(?=.{73})(.{1,72}|\S+) +/g, "$1\n");

/** Our own paragraphs come last, which is where git looks for trailers. */
export function commitMessage(outcome: PatchOutcome, issueNumber: number | null): string {
  const summary = head(printable(outcome.summary), 2000).toWellFormed().trim();
  // Git takes a line that begins with three dashes for the end of the message.
  const text = inert(blocks(pullRequestTitle(outcome), wrapped(summary))).replace(/^-{3,}/gm, "--");
  const verdict = wrapped(`Tested by botfix. ${headline(outcome.proof)}.`);
  return `${blocks(text, verdict, issueNumber !== null && `Fixes #${issueNumber}`)}\n`;
}
