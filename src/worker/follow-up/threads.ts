import type { Outcome } from "../../domain/outcome.js";
import type { Ask, Round } from "../../domain/request.js";
import type { ReviewThread } from "../../domain/task.js";
import type { Pull } from "../../github/pulls.js";
import { listResolved, listThreads, type ReviewComment, reply } from "../../github/reviews.js";
import { threadReply } from "../../report/comments.js";
import { unquote } from "../../report/model-text.js";
import { type Flow, optional } from "../flow.js";
import { marked, markOf } from "../history.js";

const isAnswered = ({ repo }: Flow, thread: ReviewComment[], comment: number) =>
  thread.some((each) => repo.isOwn(each) && markOf(each, "reply") === String(comment));

/** The unresolved threads, with only what maintainers and the bot wrote in them. */
export async function openThreads(flow: Flow, pull: Pull, asks: Ask[]) {
  const { repo } = flow;
  const threads: ReviewThread[] = [];
  const unanswered: Round["unanswered"] = [];
  const all = await listThreads(repo, pull.number);
  if (all.size === 0) return { threads, unanswered };
  const resolved = await optional(flow, "Resolved threads could not be told from open ones", () =>
    listResolved(repo, pull.number),
  );
  const commands = asks.map((ask) => ask.kind === "review" && ask.command);

  for (const [id, thread] of all) {
    if (resolved?.includes(id) && !thread.some((comment) => commands.includes(comment.id))) continue;
    const comments: ReviewThread["comments"] = [];
    let last: ReviewComment | undefined;
    for (const comment of thread) {
      if (repo.isOwn(comment)) comments.push({ author: "botfix", body: unquote(comment.body) });
      else if (await repo.canWrite(comment.user.login)) {
        comments.push({ author: comment.user.login, body: comment.body });
        last = comment;
      }
    }
    if (!last) continue;
    // An outdated comment has only the lines that it was written on.
    const { path, diff_hunk: diffHunk } = last;
    const [line, startLine] = last.line ? [last.line, last.start_line] : [last.original_line, last.original_start_line];
    threads.push({ id: String(id), path, diffHunk, comments, line: line ?? null, startLine: startLine ?? undefined });
    if (!isAnswered(flow, thread, last.id)) unanswered.push({ thread: id, comment: last.id });
  }
  return { threads, unanswered };
}

/** One reply to each thread that was owed one when the run began. */
export async function ensureReplies(
  flow: Flow,
  pull: number,
  round: Round,
  outcome: Outcome,
  commit: string | undefined,
) {
  let known: Map<number, ReviewComment[]> | undefined;
  for (const { thread, comment } of round.unanswered) {
    const answer = outcome.replies.find(({ threadId }) => threadId === String(thread))?.body;
    // An answer to a lone thread often comes as the summary.
    const said = answer ?? (round.unanswered.length === 1 && "summary" in outcome ? outcome.summary : undefined);
    await optional(flow, "A review thread got no reply", async () => {
      const threads = known ?? (await listThreads(flow.repo, pull));
      // A write that fails may have landed, so the next try looks again.
      known = undefined;
      const comments = threads.get(thread);
      if (comments && !isAnswered(flow, comments, comment)) {
        await reply(flow.repo, pull, thread, marked(threadReply(said, commit), { reply: comment }));
      }
      known = threads;
    });
  }
}
