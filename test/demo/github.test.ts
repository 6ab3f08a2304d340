import { createSign, generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { Octokit } from "@octokit/rest";
import { createNodeMiddleware, Probot } from "probot";
import { afterEach, describe, expect, onTestFinished, test } from "vitest";
import { reportCheck } from "../../src/demo/github/check-run.js";
import { Git } from "../../src/git/command.js";
import { fetchRef } from "../../src/git/fetch.js";
import { startStandIn } from "../support/github.js";
import { contractViolations } from "../support/github-contract.js";
import { git, scratchFolder } from "../support/scratch.js";

const github = await startStandIn();
const log = { debug() {}, info() {}, warn() {}, error() {} };
const client = (auth) => new Octokit({ auth, baseUrl: github.apiUrl, log });
const refusal = (request) =>
  request.then(
    () => "accepted",
    (error) => `${error.status} ${error.message}`,
  );

function asApp({ key = github.app.privateKey, lasts = 540 } = {}) {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: "RS256" }, { iss: github.app.id, iat: now - 30, exp: now + lasts }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  return client(`${signed}.${createSign("sha256").update(signed).sign(key, "base64url")}`).rest.apps;
}

async function open({ permissions = undefined, ...options } = {}) {
  const name = `repository-${github.nextId()}`;
  const repository = await github.createRepository({ name, files: { "a.txt": "one\n", "b.txt": "two\n" }, ...options });
  const scope = { installation_id: repository.installation.id, repository_ids: [repository.id], permissions };
  const { token } = (await asApp().createInstallationAccessToken(scope)).data;
  const octokit = client(token);
  return { repository, token, octokit, api: octokit.rest, at: { owner: "acme", repo: name } };
}

async function commit({ api, at, repository }, tree, extra = {}) {
  const made = await api.git.createTree({ ...at, base_tree: await repository.treeOf("main"), tree });
  const parents = [repository.branches.get("main")];
  return (await api.git.createCommit({ ...at, message: "Fix", tree: made.data.sha, parents, ...extra })).data;
}
const file = (path, content = "new\n") => ({ path, mode: "100644", type: "blob", content });

afterEach(() => {
  github.pageSize = 100;
  const violations = contractViolations(github);
  github.traffic.log.length = 0;
  github.webhooks.deliveries.length = 0;
  expect(violations).toEqual([]);
});

describe("authentication", () => {
  test("only the App's own key, in a short-lived JWT, speaks for the App", async () => {
    expect((await asApp().getAuthenticated()).data.permissions.contents).toBe("write");
    const { privateKey: key } = generateKeyPairSync("rsa", { modulusLength: 1024 });
    expect(await refusal(asApp({ key }).getAuthenticated())).toMatch(/^401/);
    expect(await refusal(asApp({ lasts: 3600 }).getAuthenticated())).toMatch(/^401.*too far/);
  });

  test("a token reaches only its repository, with only its permissions, until it expires", async () => {
    const [{ api, at }, other] = [await open({ permissions: { contents: "read" } }), await open()];
    expect((await api.apps.listReposAccessibleToInstallation()).data.total_count).toBe(1);
    expect(await refusal(api.repos.get(other.at))).toMatch(/^404/);
    expect(await refusal(api.git.createBlob({ ...at, content: "x" }))).toMatch(/^403 Resource not accessible/);
    expect(await refusal(api.issues.listForRepo(at))).toMatch(/^403/);
    expect(await refusal(open({ permissions: { workflows: "write" } }))).toMatch(/^422/);
    github.expireTokens();
    expect(await refusal(api.repos.get(at))).toMatch(/^401 Bad credentials/);
  });

  test("git fetches a private repository with a token that has Contents, and not otherwise", async () => {
    const [{ repository, token }, other] = [await open(), await open()];
    const mirror = new Git(scratchFolder(), process.env);
    git(mirror.folder, "init", "--bare");
    const fetchWith = (token) => fetchRef(mirror, { url: `${repository.url}.git`, token }, "refs/heads/main");
    await expect(fetchWith(undefined)).rejects.toThrow();
    await expect(fetchWith(other.token)).rejects.toThrow(/not found/);
    expect(git(mirror.folder, "show", `${await fetchWith(token)}:a.txt`)).toBe("one");
  });
});

describe("repositories", () => {
  test("a renamed one redirects, an archived one refuses writes, and an uninstalled one is gone", async () => {
    const { repository, api, at } = await open();
    const comment = () => api.issues.createComment({ ...at, issue_number: 1, body: "Hello" });
    repository.openIssue({ title: "Broken" });
    repository.rename("renamed");
    await repository.renameDefaultBranch("trunk");
    expect((await api.repos.get(at)).data).toMatchObject({ name: "renamed", default_branch: "trunk" });
    expect((await asApp().getRepoInstallation(at)).data.id).toBe(repository.installation.id);
    expect(await refusal(comment())).toBe("accepted");
    repository.archived = true;
    expect(await refusal(comment())).toMatch(/^403.*archived/);
    repository.installation = undefined;
    expect(await refusal(comment())).toMatch(/^404/);
  });

  test("an empty one has no contents and no git database", async () => {
    const { api, at } = await open({ files: undefined });
    expect(await refusal(api.repos.getContent({ ...at, path: "a.txt" }))).toMatch(/^404/);
    expect(await refusal(api.git.getRef({ ...at, ref: "heads/main" }))).toMatch(/^409/);
  });

  test("files are served from the default branch, and triage counts as read", async () => {
    const { repository, api, at } = await open({ files: { ".github/botfix.yml": "label: mend\n" } });
    const { data } = await api.repos.getContent({ ...at, path: ".github/botfix.yml" });
    expect(atob(data.content)).toBe("label: mend\n");
    repository.roles.triager = "triage";
    const { data: level } = await api.repos.getCollaboratorPermissionLevel({ ...at, username: "triager" });
    expect(level).toMatchObject({ permission: "read", role_name: "triage" });
  });
});

describe("the git database", () => {
  test("a tree keeps modes, binary bytes, odd names and removals", async () => {
    const opened = await open();
    const { repository, api, at } = opened;
    const blob = (await api.git.createBlob({ ...at, content: "AP8K", encoding: "base64" })).data.sha;
    const { sha } = await commit(opened, [
      { path: 'bin/"odd" é\\', mode: "100755", type: "blob", sha: blob },
      { path: "vendor", mode: "160000", type: "commit", sha: "1".repeat(40) },
      { path: "b.txt", mode: "100644", type: "blob", sha: null },
    ]);
    const listed = (await repository.git.list(sha, true)).map(({ mode, path }) => `${mode} ${path}`);
    expect(listed).toEqual(["100644 a.txt", "040000 bin", '100755 bin/"odd" é\\', "160000 vendor"]);
    expect([...(await repository.git.bytes(["cat-file", "blob", blob]))]).toEqual([0, 255, 10]);
    expect(await refusal(commit(opened, [{ path: "absent", mode: "100644", sha: null }]))).toMatch(/^422/);
    expect(await refusal(commit(opened, [file(".github/workflows/ci.yml")]))).toMatch(/^403/);
  });

  test("a commit with a custom author is unsigned, and a ruleset can refuse it", async () => {
    const opened = await open();
    opened.repository.rules.signedCommits = true;
    const create = ({ sha }) => refusal(opened.api.git.createRef({ ...opened.at, ref: "refs/heads/fix", sha }));
    const author = { name: "Bot", email: "bot@example.invalid" };
    expect(await create(await commit(opened, [file("a.txt")], { author }))).toMatch(/verified signatures/);
    expect(await create(await commit(opened, [file("a.txt")]))).toBe("accepted");
  });

  test("a branch is made once, cannot sit under another, and moves only forward", async () => {
    const opened = await open();
    const { api, at } = opened;
    const [{ sha }, rival] = [await commit(opened, [file("a.txt")]), await commit(opened, [file("b.txt")])];
    const create = (name) => refusal(api.git.createRef({ ...at, ref: `refs/heads/${name}`, sha }));
    expect(await create("fix#1")).toBe("accepted");
    expect(await create("fix#1")).toMatch(/^422 Reference already exists/);
    expect(await create("fix#1/more")).toMatch(/^422/);
    expect(await refusal(api.git.updateRef({ ...at, ref: "heads/fix#1", sha: rival.sha }))).toMatch(/fast forward/);
    expect((await api.git.getRef({ ...at, ref: "heads/fix#1" })).data.object.sha).toBe(sha);
  });
});

describe("issues and pull requests", () => {
  test("lists come in pages", async () => {
    const { repository, octokit, api, at } = await open();
    const issue = repository.openIssue({ title: "Broken" });
    for (const name of ["a", "b", "c"]) issue.label(name);
    issue.unlabel("a");
    issue.edit({ title: "Still broken", body: "Details" });
    github.pageSize = 2;
    expect((await api.issues.listEvents({ ...at, issue_number: 1 })).data).toHaveLength(2);
    const events = await octokit.paginate(api.issues.listEvents, { ...at, issue_number: 1 });
    expect(events.map(({ event }) => event)).toEqual(["labeled", "labeled", "labeled", "unlabeled", "renamed"]);
    expect((await api.issues.listForRepo({ ...at, labels: "a" })).data).toEqual([]);
    expect((await api.issues.listForRepo({ ...at, labels: "B" })).data).toHaveLength(1);
  });

  test("a pull request is refused when it is too long, repeated, or a draft where there are none", async () => {
    const { repository, api, at } = await open();
    await repository.push({ "a.txt": "fixed\n" }, { branch: "fix" });
    const create = (extra = {}) =>
      refusal(api.pulls.create({ ...at, title: "T", head: "fix", base: "main", ...extra }));
    repository.rules.noDrafts = true;
    expect(await create({ draft: true })).toMatch(/Draft pull requests are not supported/);
    expect(await create({ body: "x".repeat(65_537) })).toMatch(/Body is too long/);
    expect(await create()).toBe("accepted");
    expect(await create()).toMatch(/already exists/);
  });

  test("a pull request is reviewed, checked and merged, which closes its issue", async () => {
    const { repository, octokit, api, at } = await open();
    const issue = repository.openIssue({ title: "Broken" });
    await repository.push({ "a.txt": "fixed\n" }, { branch: "fix" });
    const draft = { title: "Fix", head: "fix", base: "main", body: "Fixes #1", draft: true };
    const { node_id: id, number: pull_number } = (await api.pulls.create({ ...at, ...draft })).data;
    const [pull] = repository.pulls;
    await api.pulls.requestReviewers({ ...at, pull_number, reviewers: ["maintainer"] });
    await api.pulls.update({ ...at, pull_number, title: "Fix it" });
    pull.review({ comments: [{ path: "a.txt", line: 1, body: "Why?" }] });
    const [{ id: comment_id }] = (await api.pulls.listReviewComments({ ...at, pull_number })).data;
    await api.reactions.createForPullRequestReviewComment({ ...at, comment_id, content: "eyes" });
    const reply = (comment_id) => api.pulls.createReplyForReviewComment({ ...at, pull_number, comment_id, body: "So" });
    expect(await refusal(reply((await reply(comment_id)).data.id))).toMatch(/^404/);

    const ready = "markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId }";
    await octokit.graphql(`mutation($id: ID!) { ${ready} }`, { id });
    expect((await api.pulls.list({ ...at, head: "acme:fix" })).data).toMatchObject([{ draft: false }]);

    const head = await repository.push({ "c.txt": "more\n" }, { branch: "fix" });
    const job = reportCheck(repository, "fix", { log: "1 failing" });
    await api.checks.create({ ...at, name: "botfix", head_sha: head, conclusion: "success" });
    expect((await api.checks.listForRef({ ...at, ref: head })).data.total_count).toBe(2);
    expect((await api.actions.downloadJobLogsForWorkflowRun({ ...at, job_id: job.id })).data).toMatch(/Z 1 failing/);

    await repository.push({ "b.txt": "moved\n" });
    await pull.merge();
    expect([await repository.read("a.txt"), await repository.read("b.txt")]).toEqual(["fixed\n", "moved\n"]);
    expect([issue.state, (await api.pulls.get({ ...at, pull_number })).data.merged]).toEqual(["closed", true]);
  });
});

describe("faults", () => {
  test("a request can fail before or after it takes effect", async () => {
    const { repository, api, at } = await open();
    const issue = repository.openIssue({ title: "Broken" });
    const comment = (body) => refusal(api.issues.createComment({ ...at, issue_number: 1, body }));
    github.traffic.rateLimit(/POST .*comments/);
    github.traffic.fail(/POST .*comments/, { after: true });
    const answers = [await comment("limited"), await comment("unanswered"), await comment("fine")];
    expect(answers.map((answer) => answer.split(" ")[0])).toEqual(["403", "502", "accepted"]);
    expect(issue.comments.map(({ body }) => body)).toEqual(["unanswered", "fine"]);
  });

  test("Probot accepts the deliveries, which can be doubled, dropped and held", async () => {
    const seen = [];
    const probot = new Probot({ appId: 1, privateKey: github.env.PRIVATE_KEY, secret: github.env.WEBHOOK_SECRET });
    const listen = (app) => app.on("issues.labeled", ({ payload }) => seen.push(payload.label.name));
    const server = createServer(await createNodeMiddleware(listen, { probot })).listen(0, "127.0.0.1");
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, "listening");
    const issue = (await open()).repository.openIssue({ title: "Broken" });
    github.app.webhookUrl = `http://127.0.0.1:${server.address().port}/api/github/webhooks`;

    github.webhooks.fate = ({ payload }) => payload.label.name;
    for (const fate of ["hold", "drop", "double"]) issue.label(fate);
    await github.webhooks.settled();
    await github.webhooks.release();
    expect(seen).toEqual(["double", "double", "hold"]);
    expect((await asApp().listWebhookDeliveries({ per_page: 1 })).data).toMatchObject([{ status_code: 200 }]);
  });
});
