// The first process of every sandbox. It starts processes for the worker and relays connections to the egress proxy.
// The sandbox ends with it: when the worker's connection closes, or after the seconds in its one argument.
import { once } from "node:events";
import { createServer } from "node:net";
import type { Channel } from "../channel.js";
import { Multiplexer } from "../multiplexer.js";
import { CARRIED, type Greeting, lifetimeMs, PROXY_VARIABLES } from "../protocol.js";
import { splice } from "../splice.js";
import { runProcess } from "./process.js";

setTimeout(() => process.exit(), lifetimeMs(Number(process.argv[2])));

for (const name of PROXY_VARIABLES) delete process.env[name];
const ownEnv = { ...process.env, PATH: `${process.env.PATH}:${CARRIED}/bin` };
const streams: Channel[] = [];

const worker = new Multiplexer(process.stdin, process.stdout, "guest", {
  onClose: () => process.exit(),
  onChannel(channel, text) {
    const greeting: Greeting = JSON.parse(text);
    if (greeting.type === "stream") streams.push(channel);
    else if (greeting.type === "hello") void Promise.all(greeting.ports.map(relay)).then(() => channel.end());
    else runProcess({ ...greeting, env: { ...ownEnv, ...greeting.env } }, channel, streams.splice(-3));
  },
});

async function relay(port: number): Promise<void> {
  const server = createServer({ allowHalfOpen: true }, (socket) => splice(worker.open(String(port)), socket));
  await once(server.listen(port), "listening");
}
