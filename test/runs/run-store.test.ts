import { beforeEach, expect, test } from "vitest";
import { dailyBudget } from "../../src/runs/daily-budget.js";
import { pruneRuns } from "../../src/runs/retention.js";
import { RunStore } from "../../src/runs/run-store.js";
import { WorkerRegistry } from "../../src/runs/worker-registry.js";
import { newRun, startRedis } from "../support/redis.js";
import { outcomeOf } from "../support/runtime.js";

const server = await startRedis();
const redis = server.connect();
const runs = new RunStore(redis);
const DAY = 86_400_000;
const note = (text) => ({ type: "note", text, at: 1 });
const create = async (request, createdAt?) => (await runs.create(newRun(request), "cause", createdAt)).run.id;

beforeEach(() => redis.flushall());

test("of many starts at once on one issue, one makes a run", async () => {
  const stores = [runs, new RunStore(server.connect())];
  const starts = await Promise.all(Array.from({ length: 20 }, (_, n) => stores[n % 2].create(newRun(), `cause ${n}`)));
  expect(starts.filter(({ started }) => started)).toHaveLength(1);
  expect(new Set(starts.map(({ run }) => run.id)).size).toBe(1);
});

test("a cause gives the same run after it has ended, and a new cause gives a new one", async () => {
  const id = await create({});
  await runs.update(id, { state: "done" });
  expect(await create({})).toBe(id);
  const next = await runs.create(newRun(), "another");
  await runs.update(id, { state: "running" });
  expect((await runs.find(id)).state).toBe("done");
  expect((await runs.findActive(1, 7)).id).toBe(next.run.id);
});

test("an issue is not stuck when its run's record was removed", async () => {
  await redis.del(`botfix:run:${await create({})}`);
  expect((await runs.create(newRun(), "another")).started).toBe(true);
});

test("updates at once lose none of each other's changes", async () => {
  const id = await create({});
  await Promise.all(Array.from({ length: 25 }, () => runs.update(id, (run) => ({ startedAt: run.startedAt + 1 }))));
  expect((await runs.find(id)).startedAt).toBe(25);
});

test("a list pages through every match once, newest first", async () => {
  const ids = [];
  for (let number = 0; number < 450; number++) {
    const request = { number, name: number % 2 ? "Odd" : "even", title: number % 150 ? "Plain" : "A Needle" };
    ids.unshift(await create(request, 1_700_000_000_000 + number));
    if (number % 3 === 0) await runs.update(ids[0], { state: "done", outcome: outcomeOf() });
  }
  async function numbers(filter) {
    const page = await runs.list({ limit: 25, ...filter });
    const rest = page.next ? await numbers({ ...filter, cursor: page.next }) : [];
    return [...page.runs.map(({ issue }) => issue.number), ...rest];
  }
  const all = ids.map((_, index) => 449 - index);
  expect(await numbers({})).toEqual(all);
  expect(await numbers({ repository: "ACME/odd", result: "no-change" })).toEqual(all.filter((n) => n % 6 === 3));
  expect(await numbers({ state: "queued" })).toEqual(all.filter((n) => n % 3));
  expect(await numbers({ text: "needle" })).toEqual([300, 150, 0]);
  expect(await numbers({ issue: { repositoryId: 1, number: 12 } })).toEqual([12]);
  expect(await runs.repositories()).toEqual(["acme/even", "acme/odd"]);
});

test("a tail gives each event once, as it comes, and ends with the run", async () => {
  const id = await create({});
  await runs.append(id, note("skipped"));
  await runs.append(id, note("first"));
  const seen = [];
  for await (const { index, event } of runs.tail(id, 1, new AbortController().signal)) {
    seen.push([index, event.text]);
    if (index > 1) continue;
    await runs.append(id, note("last"));
    await runs.update(id, { state: "done" });
  }
  expect(seen).toEqual([
    [1, "first"],
    [2, "last"],
  ]);
});

test("the counters follow each change to a run, and count a pull request once", async () => {
  const usage = { model: "scripted", steps: 1, inputTokens: 100, cachedTokens: 0, outputTokens: 10, usd: 0.1 };
  const pullRequest = { number: 8, url: "u", state: "open" };
  const id = await create({});
  await runs.update(id, { usage });
  await runs.update(id, { usage: { ...usage, usd: 0.3 }, state: "done", outcome: outcomeOf(), pullRequest });
  await runs.update(id, { pullRequest: { ...pullRequest, state: "merged" } });
  await runs.create(newRun({ trigger: "review", pullRequest }), "review", Date.now() - 5 * DAY);
  const expected = { results: { "no-change": 1 }, opened: 1, merged: 1, usd: 0.3, inputTokens: 100 };
  expect(await runs.totals()).toMatchObject({ ...expected, runs: 2 });
  expect((await runs.days(3)).filter((day) => day.runs > 0)).toMatchObject([{ ...expected, runs: 1 }]);
});

test("retention removes old and surplus runs whole, and never an unfinished one", async () => {
  const unfinished = await create({ number: 99 }, Date.now() - 90 * DAY);
  const ids = [];
  for (const age of [40, 3, 2, 1]) {
    ids.push(await create({ number: age, name: `age${age}` }, Date.now() - age * DAY));
    await runs.append(ids.at(-1), note("kept with the run"));
    await runs.update(ids.at(-1), { state: "done", outcome: outcomeOf() });
  }
  expect(await pruneRuns(redis, { days: 30, keep: 10 })).toBe(1);
  expect(await pruneRuns(redis, { days: 30, keep: 2 })).toBe(1);
  expect((await runs.list()).runs.map(({ id }) => id)).toEqual([ids[3], ids[2], unfinished]);
  expect(await redis.keys(`*${ids[0]}*`)).toEqual([]);
  expect(await redis.keys("botfix:index:*:40")).toEqual([]);
  expect(await runs.repositories()).toEqual(["acme/age1", "acme/age2", "acme/widgets"]);
});

test.each([
  [{ tokens: 1, usd: 0.5 }, "BOTFIX_DAILY_USD"],
  [{ tokens: 500, usd: 0 }, "BOTFIX_DAILY_TOKENS"],
])("spending %o on two workers reaches one installation's cap for one day", async (amount, setting) => {
  const cap = { usd: 1, tokens: 1000 };
  const budget = (installation, now = 0, connection = redis) => dailyBudget(connection, installation, cap, () => now);
  await budget(1).spend(amount);
  expect(await budget(1).exhausted()).toBeUndefined();
  await budget(1, 0, server.connect()).spend(amount);
  expect(await budget(1).exhausted()).toContain(setting);
  expect(await budget(2).exhausted()).toBeUndefined();
  expect(await budget(1, DAY).exhausted()).toBeUndefined();
});

test("a worker that went silent drops out of the registry", async () => {
  const registry = new WorkerRegistry(redis);
  const status = { host: "h", sandbox: "docker", concurrency: 2, runs: [], startedAt: 1 };
  await registry.report({ ...status, id: "live" });
  await registry.report({ ...status, id: "silent" }, Date.now() - 60_000);
  expect(await registry.list()).toMatchObject([{ id: "live" }]);
  expect(await redis.hkeys("botfix:workers")).toEqual(["live"]);
});
