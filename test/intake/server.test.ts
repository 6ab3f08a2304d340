import { createHmac, generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { Queue } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import { createHttpServer } from "../../src/intake/server.js";
import { createIntake } from "../../src/intake/webhooks.js";
import { firstAttempt, isWritable } from "../../src/queue/connection.js";
import { Queues } from "../../src/queue/queues.js";
import { silentLog, startRedis } from "../support/redis.js";
import { until } from "../support/runtime.js";

const redisServer = await startRedis();
const admin = redisServer.connect();
const privateKey = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({
  type: "pkcs1",
  format: "pem",
});
const labelled = {
  action: "labeled",
  installation: { id: 100 },
  repository: { id: 1, name: "widgets", owner: { login: "acme" } },
  sender: { login: "maintainer", type: "User" },
  label: { name: "bot-fix" },
  issue: {
    number: 7,
    title: "Sümme 💥",
    body: null,
    html_url: "u",
    user: { login: "reporter" },
    updated_at: "2026-01-01T00:00:00Z",
  },
};

async function startIntake({ fresh = true, rest = (_request, response) => response.end("web") } = {}) {
  if (fresh) await admin.flushall();
  const redis = redisServer.connect("prompt");
  const queues = new Queues(redis);
  const app = { id: 1, privateKey, webhookSecret: "the secret" };
  await firstAttempt(redis);
  const intake = await createIntake({ app, queues, isAllowed: ({ owner }) => owner === "acme", log: silentLog });
  const server = createHttpServer({ intake, isReady: () => isWritable(redis), rest, log: silentLog });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${server.address().port}`;
  const headersFor = (body, { id = randomUUID(), secret = app.webhookSecret, ...headers } = {}) => ({
    "content-type": "application/json",
    "x-github-event": "issues",
    "x-github-delivery": id,
    "x-hub-signature-256": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
    ...headers,
  });
  return {
    statusOf: async (path) => (await fetch(url + path)).status,
    open: (headers) => request(`${url}/api/github/webhooks`, { method: "POST", headers: headersFor("", headers) }),
    async deliver(payload = labelled, options = {}) {
      const body = typeof payload === "string" ? payload : JSON.stringify(payload);
      const reply = await fetch(`${url}/api/github/webhooks`, {
        method: "POST",
        body,
        headers: headersFor(body, options),
      });
      return { status: reply.status, text: await reply.text() };
    },
  };
}

const queued = async () =>
  (await new Queue("control", { connection: admin, prefix: "botfix:queue" }).on("error", () => {}).getWaiting()).map(
    ({ data }) => data,
  );

test("one delivery makes one job, sent in sequence or at once, and a null body becomes empty text", async () => {
  const { deliver } = await startIntake();
  const send = () => deliver(labelled, { id: "42" });
  const replies = [...(await Promise.all([send(), send(), send()])), await send()];
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  expect(await queued()).toMatchObject([
    { kind: "labelled", deliveryId: "42", issue: { title: "Sümme 💥", body: "" } },
  ]);
});

test.each([
  ["another secret", labelled, { secret: "development" }, 400],
  ["a malformed signature", labelled, { "x-hub-signature-256": "sha256=zz" }, 400],
  ["an empty signature", labelled, { "x-hub-signature-256": "" }, 400],
  ["no delivery id", labelled, { id: "" }, 400],
  ["a form body", labelled, { "content-type": "application/x-www-form-urlencoded" }, 415],
  ["broken JSON", "{", {}, 400],
  ["a null payload", "null", {}, 400],
  ["no installation", { ...labelled, installation: undefined }, {}, 400],
  ["a ping", { zen: "Hello" }, { "x-github-event": "ping" }, 200],
  ["an action that we do not act on", { ...labelled, action: "edited" }, {}, 200],
  ["a bot's label", { ...labelled, sender: { login: "other[bot]", type: "Bot" } }, {}, 200],
  [
    "an account that is not allowed",
    { ...labelled, repository: { id: 2, name: "x", owner: { login: "else" } } },
    {},
    200,
  ],
])("a delivery with %s queues nothing and shows no internals", async (_name, payload, options, status) => {
  const reply = await (await startIntake()).deliver(payload, options);
  expect(reply.status).toBe(status);
  expect(reply.text).not.toMatch(/error|octokit|\bat /i);
  expect(await queued()).toEqual([]);
});

test("a body that is declared too large is refused before any of it is sent", async () => {
  const sending = (await startIntake()).open({ "content-length": 26 * 2 ** 20 });
  sending.flushHeaders();
  const [reply] = await once(sending, "response");
  expect(reply.statusCode).toBe(413);
  sending.on("error", () => {}).destroy();
});

test("a body of no declared size is refused once it passes the limit, before it ends", async () => {
  const sending = (await startIntake()).open({});
  sending.write(Buffer.alloc(26 * 2 ** 20));
  const [reply] = await once(sending, "response");
  expect(reply.statusCode).toBe(413);
  sending.on("error", () => {}).destroy();
});

test.each(["after", "before"])("with Redis gone %s start-up, deliveries fail until it is back", async (when) => {
  await admin.flushall();
  if (when === "before") await redisServer.stop();
  const { deliver, statusOf } = await startIntake({ fresh: false });
  await redisServer.stop();
  expect(await deliver(labelled, { id: "again" })).toEqual({
    status: 503,
    text: "The delivery could not be queued. Send it again.\n",
  });
  expect([await statusOf("/healthz"), await statusOf("/readyz")]).toEqual([200, 503]);
  await redisServer.start();
  await until(async () => expect(await statusOf("/readyz")).toBe(200));
  expect((await deliver(labelled, { id: "again" })).status).toBe(200);
  expect(await queued()).toHaveLength(1);
});

test("a Redis that hangs fails the delivery too, and sending it again makes one job", async () => {
  const { deliver } = await startIntake();
  redisServer.signal("SIGSTOP");
  const reply = await deliver(labelled, { id: "again" }).finally(() => redisServer.signal("SIGCONT"));
  expect(reply.status).toBe(503);
  await until(async () => expect((await deliver(labelled, { id: "again" })).status).toBe(200));
  expect(await queued()).toHaveLength(1);
});

test("a Redis that answers but refuses writes is not ready", async () => {
  const { deliver, statusOf } = await startIntake();
  await admin.config("SET", "maxmemory", "1");
  onTestFinished(() => admin.config("SET", "maxmemory", "0"));
  expect([await statusOf("/readyz"), (await deliver()).status]).toEqual([503, 503]);
});

test("other paths go to the web, whose failures end nothing", async () => {
  const rest = (request, response) => (request.url === "/runs" ? response.end() : Promise.reject(new Error("inner")));
  const { statusOf } = await startIntake({ rest });
  const paths = ["/broken", "/runs", "/api/github/webhooks", "/healthz?probe=1"];
  expect(await Promise.all(paths.map(statusOf))).toEqual([500, 200, 405, 200]);
});
