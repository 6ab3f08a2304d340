import { once } from "node:events";
import { PassThrough, Transform } from "node:stream";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Frame } from "../../src/sandbox/channel.js";
import { Multiplexer } from "../../src/sandbox/multiplexer.js";

const inPiecesOf = (size) =>
  new Transform({
    transform(chunk, _encoding, done) {
      for (let at = 0; at < chunk.length; at += size) this.push(chunk.subarray(at, at + size));
      done();
    },
  });

function frame(type, id, payload = Buffer.alloc(0), length = payload.length) {
  const header = Buffer.from([type, 0, 0, 0, id, 0, 0, 0, 0]);
  header.writeUInt32BE(length, 5);
  return Buffer.concat([header, payload]);
}

/** A worker's side that is fed these bytes, and reads none of its channels. */
async function workerFed(...chunks) {
  const input = new PassThrough();
  const seen = { channels: [], closed: false };
  new Multiplexer(input, new PassThrough().resume(), "worker", {
    onChannel: (channel) => seen.channels.push(channel),
    onClose: () => Object.assign(seen, { closed: true }),
  });
  for (const chunk of chunks) input.write(chunk);
  await new Promise(setImmediate);
  return seen;
}

it("delivers each channel's bytes whole and in order, however the pipe splits them", async () => {
  const sizes = fc.array(fc.oneof(fc.nat(50), fc.nat(700_000)), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(sizes, fc.integer({ min: 1000, max: 70_000 }), async (lengths, piece) => {
    const [down, up] = [inPiecesOf(piece), inPiecesOf(piece)];
    const worker = new Multiplexer(up, down, "worker", { onChannel() {}, onClose() {} });
    new Multiplexer(down, up, "guest", { onChannel: (channel) => channel.pipe(channel), onClose() {} });
    const sent = lengths.map((length, n) => Buffer.alloc(length, `channel ${n} of ${piece};`));
    const echoed = await Promise.all(sent.map((bytes) => buffer(worker.open("").end(bytes))));
    return echoed.every((bytes, n) => bytes.equals(sent[n]));
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

it("reads frames that arrive a byte at a time", async () => {
  const bytes = Buffer.concat([frame(Frame.open, 2), frame(Frame.data, 2, Buffer.from("hello")), frame(Frame.end, 2)]);
  const { channels } = await workerFed(...[...bytes].map((byte) => Buffer.of(byte)));
  expect(String(await buffer(channels[0]))).toBe("hello");
});

it("throws on no sequence of frames", async () => {
  const anyFrame = fc
    .tuple(fc.nat(6), fc.nat(4), fc.uint8Array({ maxLength: 20 }), fc.option(fc.nat(), { nil: undefined, freq: 2 }))
    .map(([type, id, payload, length]) => frame(type, id, Buffer.from(payload), length));
  const property = fc.asyncProperty(fc.array(anyFrame), async (frames) => {
    expect((await workerFed(frame(Frame.open, 2), ...frames)).channels.length).toBeGreaterThan(0);
  });
  await fc.assert(property, { seed: 2, numRuns: 300 });
});

it.each([
  ["announces a huge frame", [frame(Frame.data, 2, undefined, 2 ** 31)]],
  ["ignores flow control", Array(9).fill(frame(Frame.data, 2, Buffer.alloc(65_536)))],
  ["writes after its end", [frame(Frame.end, 2), frame(Frame.data, 2, Buffer.of(1))]],
  ["opens a channel with one of the worker's numbers", [frame(Frame.open, 1)]],
])("hangs up on a guest that %s", async (_what, frames) => {
  expect((await workerFed(frame(Frame.open, 2))).closed).toBe(false);
  expect((await workerFed(frame(Frame.open, 2), ...frames)).closed).toBe(true);
});

it("ends every channel when the connection drops", async () => {
  const input = new PassThrough();
  const channel = new Multiplexer(input, new PassThrough(), "worker", { onChannel() {}, onClose() {} }).open("");
  const finished = once(channel.end(Buffer.alloc(2 ** 20)), "finish");
  input.destroy();
  await finished;
  expect(await buffer(channel)).toHaveLength(0);
});
