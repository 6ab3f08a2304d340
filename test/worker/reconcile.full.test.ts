import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import { afterAll, afterEach, beforeEach, expect, test } from "vitest";
import { held, startFlows, until } from "../support/flows.js";
import { ending } from "../support/outcomes.js";

const { github, service, scene, said, reconcile, idle } = await startFlows();
const redis = new Redis(service.redisUrl);
const NOTHING = ending("no-change");
/** The sweep looks once more at whatever changed in the last 3 seconds. */
const SETTLED_MS = 4000;

afterAll(() => redis.disconnect());
beforeEach(() => {
  github.webhooks.fate = () => "drop";
});
afterEach(() => {
  for (const repository of github.repositories) repository.archived = true;
});

test("a missed label is handled once, even after Redis lost its data and when its delivery comes at last", async () => {
  const broken = await scene();
  github.traffic.fail(broken.on("GET", "issues$"), { status: 410, message: "Issues are disabled", times: 99 });
  const { repository, issue, tasks } = await scene();
  issue.label();
  const delivery = github.webhooks.deliveries.at(-1);
  await reconcile();
  expect(repository.pulls).toHaveLength(1);

  await redis.flushall();
  await github.webhooks.send(delivery);
  await reconcile();
  expect([tasks.length, repository.pulls.length, said(issue).length]).toEqual([1, 1, 1]);

  github.webhooks.fate = () => "send";
  repository.pulls[0].review({ body: "One more thing." });
  await reconcile();
  expect(tasks[1]).toMatchObject({
    issue: { body: "1 + 2 is -1." },
    followUp: { instructions: [{ body: "One more thing." }] },
  });
});

test("a run that went with Redis's data is made again, and ends in the same comment", async () => {
  const answer = held();
  const { repository, issue } = await scene({ answers: [answer] });
  issue.label();
  await service.queues.addControl({ version: 1, kind: "reconcile" });
  await answer.begun;
  await redis.flushall();
  await reconcile();
  answer.release();
  await until(() => expect(said(issue)).toEqual([expect.stringContaining("opened #2")]));
  expect(repository.pulls).toHaveLength(1);
});

test("an idle sweep gets only 304s, which count nothing against the rate limit", async () => {
  const [{ opened }] = [await scene(), await scene()];
  github.webhooks.fate = () => "send";
  await opened();
  await until(async () => {
    const before = github.traffic.log.length;
    await reconcile();
    const counted = github.traffic.log.slice(before).filter(({ answer }) => answer?.status !== 304);
    expect(counted.map(({ path }) => path)).toEqual([]);
  });
});

test("a sweep does not read an issue again whose label a run has answered, nor its pull request twice", async () => {
  const { opened, on } = await scene();
  github.webhooks.fate = () => "send";
  await opened();
  const before = github.traffic.log.length;
  await reconcile();
  const calls = github.traffic.log.slice(before).map(({ method, path }) => `${method} ${path}`);
  const count = (path) => calls.filter((call) => on("GET", path).test(call)).length;
  const [sweeps, events] = [count("pulls/2/reviews$"), count("issues/1/events$")];
  expect(Math.min(sweeps, events)).toBeGreaterThan(0);
  expect([count("issues/1(/comments)?$"), count("pulls/2$")]).toEqual([0, sweeps]);
});

test("a sweep spends three reads on a finished run, once, and still finds a later push and a new label", async () => {
  const [fixed, unfixed] = [await scene(), await scene({ answers: [NOTHING, NOTHING] })];
  github.webhooks.fate = () => "send";
  await Promise.all([fixed.opened(), unfixed.opened()]);
  await idle();
  github.webhooks.fate = () => "drop";
  async function readsOfSweep() {
    await sleep(SETTLED_MS);
    const before = github.traffic.log.length;
    await reconcile();
    const calls = github.traffic.log.slice(before).map(({ method, path }) => `${method} ${path}`);
    return calls.flatMap((call) => fixed.on("GET", "((?:issues/\\d|pulls/\\d|git/).*)").exec(call)?.[1] ?? []).sort();
  }
  expect(await readsOfSweep()).toEqual(["issues/1/events", "pulls/2", "pulls/2/reviews"]);
  expect(await readsOfSweep()).toEqual([]);

  const head = await fixed.repository.push({ "sum.js": "a * b\n" }, { branch: "bot-fix/1" });
  unfixed.issue.unlabel();
  unfixed.issue.label();
  await readsOfSweep();
  expect(fixed.repository.pulls[0].body).toContain(`<!-- botfix:v1:tested ${head} -->`);
  expect(unfixed.tasks).toHaveLength(2);
});

test("a label that a sweep has seen answered is queued again when Redis loses its run", async () => {
  const answer = held();
  const { repository, issue, on } = await scene({ answers: [answer] });
  issue.label();
  await service.queues.addControl({ version: 1, kind: "reconcile" });
  await answer.begun;
  await sleep(SETTLED_MS);
  const reads = () => github.traffic.matching(on("GET", "issues/1/events$")).length;
  const before = reads();
  await service.queues.addControl({ version: 1, kind: "reconcile" });
  await until(async () => expect([reads(), (await service.queues.depth()).control.active]).toEqual([before + 1, 0]));
  await redis.flushall();
  await reconcile();
  answer.release();
  await until(() => expect(said(issue)).toEqual([expect.stringContaining("opened #2")]));
  expect(repository.pulls).toHaveLength(1);
});

test("a missed review, command and answer are each acted on once, though their deliveries come at last", async () => {
  const { repository, issue, tasks } = await scene({ answers: [ending("needs-info", { summary: "Which?" })] });
  const first = github.webhooks.deliveries.length;
  issue.label();
  await reconcile();
  issue.comment("Whole numbers.");
  await reconcile();
  const [pull] = repository.pulls;
  pull.review({ body: "Rename it.", comments: [{ path: "sum.js", line: 1, body: "Here." }] });
  await reconcile();
  pull.comment("/botfix help");
  pull.comment("/botfix OUTSIDER", { by: "stranger" });
  await reconcile();
  const counts = () => [tasks.length, said(issue).length, said(pull).length, said(pull.threads[0]).length];
  expect(counts()).toEqual([3, 2, 3, 1]);
  expect(tasks[2].followUp).toMatchObject({ instructions: [{ body: "Rename it." }], threads: [{ path: "sum.js" }] });

  for (const delivery of github.webhooks.deliveries.slice(first)) await github.webhooks.send(delivery);
  await reconcile();
  expect(counts()).toEqual([3, 2, 3, 1]);
});

test("a rate limit in one repository does not keep the sweep from that one or the next", async () => {
  const [limited, next] = [await scene(), await scene()];
  for (const { issue } of [limited, next]) issue.label();
  github.traffic.rateLimit(limited.on("GET", "issues$"));
  await reconcile();
  expect([limited, next].map(({ repository }) => repository.pulls.length)).toEqual([1, 1]);
});

test("a sweep that is cut short goes on with the reviews that it has not read", async () => {
  const { repository, issue, on } = await scene();
  for (const each of [issue, repository.openIssue({ title: "Another", body: "Also wrong." })]) each.label();
  await reconcile();
  await sleep(SETTLED_MS);
  const reads = [];
  const restore = github.traffic.intercept(on("GET", "pulls/\\d+/reviews$"), ({ path }, proceed) => {
    reads.push(path);
    return reads.length === 2 ? Response.json({ message: "Gone" }, { status: 410 }) : proceed();
  });
  await reconcile();
  await reconcile().finally(restore);
  expect(reads).toEqual([reads[0], reads[1], reads[1]]);
});

test("an App that was installed while the server was down gets its label, and an old installation does not", async () => {
  const [old, fresh] = [await scene(), await scene({ owner: "newcomer" })];
  fresh.repository.installation.createdAt = github.now();
  await reconcile();
  expect([[...old.repository.labels], [...fresh.repository.labels]]).toEqual([[], ["bot-fix"]]);
});

test("a found label passes the same permission check, and a copied marker hides none", async () => {
  const { repository, issue, tasks } = await scene({ answers: [NOTHING] });
  repository.roles.triager = "triage";
  issue.label("bot-fix", { by: "triager" });
  await reconcile();
  await redis.flushall();
  await reconcile();
  expect([tasks, said(issue)]).toEqual([[], [expect.stringContaining("only people with write access")]]);

  issue.unlabel();
  issue.label();
  issue.comment(`<!-- botfix:v1:cause label-${issue.events.at(-1).id} -->`, { by: "reporter" });
  await reconcile();
  expect(tasks).toHaveLength(1);
});

test.each([
  ["description", { body: "Changed" }],
  ["title", { title: "Changed" }],
])("an outsider's change to the %s after a missed label needs a new label", async (_name, change) => {
  const { issue, tasks } = await scene({ answers: [NOTHING] });
  issue.label();
  github.advanceClock(1);
  issue.edit(change);
  issue.edit({ body: "Tidied by a maintainer", by: "maintainer" });
  await reconcile();
  await reconcile();
  expect([tasks, said(issue)]).toEqual([[], [expect.stringContaining("edited after it was labelled")]]);

  github.advanceClock(1);
  issue.unlabel();
  issue.label();
  await reconcile();
  expect(tasks.map(({ issue }) => issue.body)).toEqual(["Tidied by a maintainer"]);
});

test("where edits cannot be looked up, only an issue that is untouched since its label is trusted", async () => {
  const [touched, untouched] = [await scene(), await scene({ answers: [NOTHING] })];
  const restore = github.traffic.fail(/graphql/, { status: 404, times: 99 });
  for (const { issue } of [touched, untouched]) issue.label();
  github.advanceClock(1);
  touched.issue.edit({ body: "Changed" });
  await reconcile().finally(restore);
  expect([touched.tasks.length, untouched.tasks.length]).toEqual([0, 1]);
});
