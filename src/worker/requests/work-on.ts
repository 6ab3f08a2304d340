import type { GitHubIssue } from "../../github/issues.js";
import type { RunStart } from "../../runs/run-store.js";
import type { ControlFlow } from "../flow.js";
import { gatherRound } from "../follow-up/gather.js";
import { findOwnOpenPull } from "../history.js";
import { type Opening, start } from "../start.js";

/** Starts a run from the issue's side. It continues the bot's open pull request, and otherwise starts afresh. */
export async function workOn(
  flow: ControlFlow,
  { number, html_url: url }: GitHubIssue,
  opening: Omit<Opening, "number" | "url" | "conversation">,
): Promise<RunStart | undefined> {
  const pull = await findOwnOpenPull(flow, number);
  const { cause: id, by } = opening;
  const round = pull && (await gatherRound(flow, number, pull, [{ kind: "continue", id, by, pull: pull.number }]));
  return await start(flow, { ...opening, number, url, conversation: number, pull, round });
}
