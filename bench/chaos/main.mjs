// Labels issues while everything around the bot fails, then checks that no label was lost or answered twice.
// The seed fixes each sequence of faults. Which call meets which fault also depends on scheduling.
import { setMaxListeners } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { pino } from "pino";
import { startGitHub } from "../../dist/demo/github/server.js";
import { startScriptedModel } from "../../dist/demo/scripted-model.js";
import { connectRedis } from "../../dist/queue/connection.js";
import { Queues } from "../../dist/queue/queues.js";
import { RunStore } from "../../dist/runs/run-store.js";
import { audit, resumeSeconds, sandboxesIn } from "./audit.mjs";
import { Faults } from "./faults.mjs";
import { Fleet } from "./fleet.mjs";
import { endingsOf, pullsOf, storyOf } from "./stories.mjs";
import { answer, FILES, issueFor } from "./workload.mjs";

const DEFAULTS = { labels: 200, repositories: 10, workers: 3, strikes: 24, seed: 1, minutes: 45 };

function readOptions() {
  const options = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, { type: "string" }]));
  const given = Object.entries(parseArgs({ options }).values);
  const wrong = given.find(([, value]) => !/^[1-9]\d*$/.test(value));
  if (wrong) throw new Error(`--${wrong[0]} takes a whole number above 0.`);
  return { ...DEFAULTS, ...Object.fromEntries(given.map(([name, value]) => [name, Number(value)])) };
}

const options = readOptions();
const started = Date.now();
const deadline = started + options.minutes * 60_000;
const folder = mkdtempSync(join(tmpdir(), "botfix-chaos-"));
const faults = new Faults(options.seed);
const stopping = new AbortController();
// Each story under way waits on this signal.
setMaxListeners(0, stopping.signal);
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stopping.abort());

/** How often the model answered each step of each case. */
const answered = new Map();
const github = await startGitHub({ PATH: process.env.PATH });
const model = await startScriptedModel(
  async (request) => {
    const failure = faults.modelFailure();
    if (failure) return failure;
    const { index, script, turn } = await answer(request, 200);
    const step = `${index} ${script} ${request.turn}`;
    answered.set(step, (answered.get(step) ?? 0) + 1);
    return turn;
  },
  { record: false },
);
const fleet = new Fleet(folder, {
  PATH: process.env.PATH,
  HOME: folder,
  ...github.env,
  ...model.env,
  BOTFIX_SANDBOX: "bubblewrap",
  BOTFIX_RECONCILE_SECONDS: "15",
  BOTFIX_LABELLING_BOTS: "triage",
});

async function waitFor(condition, until = deadline) {
  while (!(await condition()) && Date.now() < until) await sleep(500, undefined, { signal: stopping.signal });
}

/** Labels the issue, and plays the people's part of its story. A story that the deadline cuts short is lost. */
async function play(each, index) {
  const { issue, story } = each;
  async function until(condition) {
    await waitFor(condition);
    if (!condition()) throw new Error("The deadline has passed.");
  }
  const ended = (where, count) => until(() => endingsOf(where).length >= count);
  const opened = (count = 1) => ended(issue, count).then(() => pullsOf(issue)[0]);
  issue.label("bot-fix", { by: story.labeller });
  try {
    await story.play({ issue, until, ended, opened, pause: sleep, hasBegun: () => answered.has(`${index} fix 0`) });
    each.isOver = true;
  } catch (error) {
    if (!stopping.signal.aborted) console.error(`Case ${index} (${story.name}): ${error.message}`);
  }
  each.isPlaying = false;
}

async function labelAll(cases) {
  const repositories = [];
  for (let index = 0; index < options.repositories; index++) {
    repositories.push(await github.createRepository({ name: `sums-${index}`, files: FILES }));
  }
  // Labels are spread over the whole benchmark, so that webhook deliveries meet the restarts too.
  const backlog = Math.min(Math.max(10, options.labels / 5), 40);
  for (let index = 0; index < options.labels; index++) {
    await waitFor(() => cases.filter(({ isPlaying }) => isPlaying).length < backlog);
    const story = storyOf(index);
    // The offset gives each repository every kind of story.
    const repository = repositories[(index + Math.floor(index / 20)) % repositories.length];
    const issue = repository.openIssue(issueFor(index, { isUnclear: story.name === "question" }));
    cases.push({ issue, story, isPlaying: true, isOver: false });
    void play(cases[index], index);
  }
}

/** The stand-in keeps every request with its answer, which a long benchmark has no memory for. */
let forgottenCalls = 0;
async function tidyUp() {
  while (!stopping.signal.aborted) {
    forgottenCalls += github.traffic.log.splice(0).length;
    await faults.redeliverUnswept(github);
    await sleep(3000, undefined, { ref: false });
  }
}

async function storm(redis) {
  const [runs, queues, cases] = [new RunStore(redis), new Queues(redis), []];
  const ended = () => cases.filter(({ isPlaying }) => !isPlaying).length;
  const status = setInterval(() => {
    const oldest = cases.findIndex(({ isPlaying }) => isPlaying);
    const waiting = oldest < 0 ? "" : ` The oldest without one is number ${oldest} (${cases[oldest].story.name}).`;
    console.error(`${ended()} of ${options.labels} labels have an outcome.${waiting}`);
  }, 30_000);
  status.unref();
  faults.injectIntoGitHub(github);
  faults.injectIntoTokens(github);
  faults.injectIntoDeliveries(github);
  void tidyUp();
  const progress = () => (Date.now() > deadline ? 1 : ended() / options.labels);
  await Promise.all([labelAll(cases), faults.disruptProcesses(fleet, options.strikes, progress, stopping.signal)]);
  await waitFor(async () => ended() === options.labels && (await runs.unfinished()).length === 0);

  // A duplicate could still come from a late delivery, or from the next search for missed labels.
  await sleep(20_000, undefined, { signal: stopping.signal });
  await waitFor(async () =>
    Object.values(await queues.depth())
      .flatMap(Object.values)
      .every((count) => count === 0),
  );
  await waitFor(() => sandboxesIn(folder).length === 0, Date.now() + 60_000);
  return { ...(await audit(cases, runs)), sandboxesLeft: sandboxesIn(folder), surpriseExits: fleet.unexpectedExits };
}

let redis;
try {
  console.error(`Working in ${folder}. The log, botfix.log, is kept there when the run fails.`);
  github.app.webhookUrl = await fleet.start(options.workers);
  redis = connectRedis(fleet.redisUrl, "patient", pino({ level: "silent" }));
  const found = await storm(redis);
  const resumes = resumeSeconds(fleet.lines, faults.kills);
  const result = {
    ...options,
    seconds: Math.round((Date.now() - started) / 1000),
    faults: faults.counts,
    githubCalls: forgottenCalls + github.traffic.log.length,
    resumedAfterKill: resumes.length,
    slowestResumeSeconds: Math.round(Math.max(0, ...resumes)),
    repeatedModelCalls: [...answered.values()].reduce((sum, times) => sum + times - 1, 0),
    ...Object.fromEntries(Object.entries(found).map(([name, cases]) => [name, cases.length])),
  };
  console.log(JSON.stringify(result, null, 2));
  const failed = Object.entries(found).filter(([, cases]) => cases.length > 0);
  for (const [name, cases] of failed) console.error(`${name}: ${cases.join(", ")}`);
  process.exitCode = failed.length > 0 ? 1 : 0;
} catch (error) {
  console.error(stopping.signal.aborted ? "Interrupted." : error);
  process.exitCode = 1;
} finally {
  stopping.abort();
  redis?.disconnect();
  await fleet.stop();
  await Promise.all([github.close(), model.close()]);
}
if (process.exitCode === 0) rmSync(folder, { recursive: true, force: true });
