import { readFile } from "node:fs/promises";
import type { Ask, Round } from "../../domain/request.js";
import type { FollowUp } from "../../domain/task.js";
import type { Pull } from "../../github/pulls.js";
import { getReview } from "../../github/reviews.js";
import { earlierSummary } from "../../report/pull-request.js";
import { type ControlFlow, optional } from "../flow.js";
import { latestRun } from "../history.js";
import { redChecks } from "./red-ci.js";
import { openThreads } from "./threads.js";

/** All that one follow-up must answer. Undefined when the asks turn out to need no run. */
export async function gatherRound(
  flow: ControlFlow,
  issue: number,
  pull: Pull,
  asks: Ask[],
): Promise<Round | undefined> {
  const has = (...kinds: Ask["kind"][]) => asks.some(({ kind }) => kinds.includes(kind));
  const instructions = await instructionsOf(flow, pull, asks);
  const { threads, unanswered } = has("review", "instruction", "continue")
    ? await openThreads(flow, pull, asks)
    : { threads: [], unanswered: [] };
  const ciFailures = await redChecks(flow, issue, pull, asks);

  if (instructions.length + unanswered.length + ciFailures.length === 0 && !has("update")) {
    const goOn = asks.find(({ kind }) => kind === "continue");
    if (!goOn) return undefined;
    const body = await readFile(new URL("./continue.md", import.meta.url), "utf8");
    instructions.push({ author: goOn.by ?? "the operator", body });
  }
  const last = (await latestRun(flow, issue))?.outcome;
  const question = last?.kind === "needs-info" && last.summary ? `\n\nYou then asked: ${last.summary}` : "";
  const followUp = { earlierSummary: earlierSummary(pull.body) + question, instructions, threads, ciFailures };
  return { asks, followUp, unanswered, redCommit: ciFailures.length > 0 ? pull.head.sha : undefined };
}

/** Each ask's author was checked for write access when it came. */
async function instructionsOf(flow: ControlFlow, pull: Pull, asks: Ask[]): Promise<FollowUp["instructions"]> {
  const instructions: FollowUp["instructions"] = [];
  for (const ask of asks) {
    if (ask.kind !== "instruction" && ask.kind !== "review") continue;
    let body = ask.text;
    if (ask.kind === "review" && body === undefined && ask.reviewId !== null) {
      const { reviewId } = ask;
      const review = await optional(flow, "A review's own text could not be read", () =>
        getReview(flow.repo, pull.number, reviewId),
      );
      body = review?.user.login === ask.by ? review.body : undefined;
    }
    if (body?.trim() && ask.by) instructions.push({ author: ask.by, body });
  }
  return instructions;
}
