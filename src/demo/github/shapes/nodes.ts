import type { Issue } from "../issue.js";
import type { PullRequest, Thread } from "../pull-request.js";
import type { Site } from "../site.js";

interface Window {
  first?: number;
  last?: number;
  after?: string | null;
}

function connection<T>(site: Site, items: T[]) {
  return ({ first, last, after }: Window) => {
    const size = first ?? last;
    if (size === undefined || size > 100) throw new Error("You must provide a `first` or `last` value of at most 100.");
    const start = first === undefined ? Math.max(0, items.length - size) : Number(after ?? 0);
    const end = start + (first === undefined ? size : Math.min(size, site.pageSize));
    return { nodes: items.slice(start, end), pageInfo: { hasNextPage: end < items.length, endCursor: String(end) } };
  };
}

/** GraphQL names a bot without the `[bot]` that REST gives it. */
function actor(login: string) {
  return { __typename: login.endsWith("[bot]") ? "Bot" : "User", login: login.replace(/\[bot]$/, "") };
}

export function issueNode(issue: Issue) {
  const { site, pulls } = issue.repository;
  const { edits, author, createdAt } = issue.description;
  // Once there is an edit, the history starts with the original text. Each `diff` holds a whole version.
  const versions = edits[0] ? [{ editor: author, at: createdAt, after: edits[0].before }, ...edits].reverse() : [];
  const history = versions.map(({ editor, at, after }) => ({ editor: actor(editor), editedAt: at, diff: after }));
  return {
    createdAt,
    lastEditedAt: history[0]?.editedAt,
    editor: history[0]?.editor,
    userContentEdits: connection(site, history),
    closedByPullRequestsReferences({ includeClosedPrs, ...window }: Window & { includeClosedPrs: boolean }) {
      const shown = pulls.filter((pull) => includeClosedPrs || pull.state === "open" || pull.merged);
      return connection(site, shown.filter((pull) => pull.closes.includes(issue)).map(pullNode))(window);
    },
  };
}

export function pullNode(pull: PullRequest) {
  const { site, id } = pull.repository;
  const threads = pull.threads.map((thread) => threadNode(site, thread));
  return {
    id: `N_${pull.description.id}`,
    number: pull.number,
    url: pull.url,
    state: pull.merged ? "MERGED" : pull.state.toUpperCase(),
    isDraft: pull.draft,
    author: actor(pull.description.author),
    repository: { databaseId: id },
    reviewThreads: connection(site, threads),
  };
}

function threadNode(site: Site, thread: Thread) {
  const comments = thread.comments.map(({ id, author, body, createdAt }) => ({
    databaseId: id,
    fullDatabaseId: String(id),
    author: actor(author),
    body,
    createdAt,
  }));
  return {
    id: `PRRT_${thread.id}`,
    isResolved: thread.resolved,
    isOutdated: thread.outdated,
    path: thread.path,
    line: thread.outdated ? null : thread.line,
    originalLine: thread.line,
    startLine: thread.startLine,
    comments: connection(site, comments),
  };
}
