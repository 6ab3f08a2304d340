import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { Capacity, heavyStepsThatFit } from "../../src/pipeline/capacity/capacity.js";
import { SpareRoom } from "../../src/pipeline/capacity/spare-room.js";
import { Turns } from "../../src/proof/turns.js";
import { scratchFolder } from "../support/scratch.js";

const never = new AbortController().signal;
const patiently = { timeout: 60_000 };

/** Jobs that log when they start, and end when they are told to. */
function jobs() {
  const [started, endings] = [[], {}];
  const job = (name) => () =>
    new Promise((resolve, reject) => {
      started.push(name);
      endings[name] = { resolve, reject };
    });
  const end = async (name, how = "resolve") => {
    await setImmediate();
    endings[name][how](new Error(name));
    await setImmediate();
    return started.join("");
  };
  return { job, end, started: () => started.join("") };
}

test("heavy steps start in order as room comes free, also after a failure, and a cancelled one gives up its place", async () => {
  const [capacity, cancel, { job, end }] = [new Capacity(2, scratchFolder()), new AbortController(), jobs()];
  const results = Promise.allSettled(
    [..."abcde"].map((name) => capacity.run(job(name), 0, name === "c" ? cancel.signal : never)),
  );
  cancel.abort(new Error("cancelled"));
  expect([await end("a", "reject"), await end("b"), await end("d"), await end("e")]).toEqual([
    "abd",
    "abde",
    "abde",
    "abde",
  ]);
  expect((await results).map(({ reason }) => reason?.message)).toEqual([
    "a",
    undefined,
    "cancelled",
    undefined,
    undefined,
  ]);
  expect(await capacity.run(async () => "room", 0, never)).toBe("room");
});

test("workers with one folder share the room, and the lowest rank starts first whichever of them has it", async () => {
  const [folder, { job, end, started }] = [scratchFolder(), jobs()];
  const [one, two] = [new Capacity(2, folder), new Capacity(2, folder)];
  const all = Promise.all([
    one.run(job("a"), 5, never),
    two.run(job("b"), 5, never),
    one.run(job("e"), 30, never),
    one.run(job("d"), 20, never),
    two.run(job("c"), 4, never),
  ]);
  await sleep(200);
  expect(started()).toBe("ab");
  for (const [name, then] of Object.entries({ a: "abc", b: "abcd", c: "abcde" })) {
    await end(name);
    await expect.poll(started, patiently).toBe(then);
  }
  await Promise.all([end("d"), end("e"), all]);
  expect(readdirSync(folder)).toEqual([]);
});

/** Another process, which takes the only place and keeps it. */
async function holderOf(folder) {
  const module = JSON.stringify(new URL("../../dist/pipeline/capacity/capacity.js", import.meta.url));
  const script = `new (await import(${module})).Capacity(1, process.argv[1]).run(
    () => new Promise(() => process.stdin.resume() && console.log("running")), 0, new AbortController().signal);`;
  const child = spawn(process.execPath, ["--input-type=module", "-e", script, folder]);
  onTestFinished(() => child.kill("SIGKILL"));
  await once(child.stdout, "data");
  return child;
}

test.each([
  ["killed", (child) => child.kill("SIGKILL"), 0],
  ["suspended for long", (child, ticket) => child.kill("SIGSTOP") && utimesSync(ticket, 1, 1), 1],
])("a process that is %s holds nobody up", async (_, stop, ticketsLeft) => {
  const [folder, { job, end, started }] = [scratchFolder(), jobs()];
  const holder = await holderOf(folder);
  const [ticket] = readdirSync(folder);
  const waiting = new Capacity(1, folder).run(job("a"), 0, never);
  await sleep(200);
  expect(started()).toBe("");
  stop(holder, join(folder, ticket));
  await expect.poll(started, patiently).toBe("a");
  await Promise.all([end("a"), waiting]);
  expect(readdirSync(folder)).toHaveLength(ticketsLeft);
});

test("steps in another container take no room, and their files go once they are old", async () => {
  const folder = scratchFolder();
  for (const name of ["elsewhere_1_0_running", "elsewhere_1_1_waiting"]) writeFileSync(join(folder, name), "");
  utimesSync(join(folder, "elsewhere_1_1_waiting"), 1, 1);
  expect(await new Capacity(1, folder).run(async () => "room", 0, never)).toBe("room");
  expect(readdirSync(folder)).toEqual(["elsewhere_1_0_running"]);
});

test("where the folder cannot be used, a process still keeps to its own limit", async () => {
  const [file, { job, end }] = [join(scratchFolder(), "file"), jobs()];
  writeFileSync(file, "");
  const capacity = new Capacity(1, join(file, "folder"));
  for (const name of "abc") capacity.run(job(name), 0, never);
  expect([await end("a"), await end("b"), await end("c")]).toEqual(["ab", "abc", "abc"]);
});

test("one heavy step runs even where no sandbox fits the memory", () => {
  expect(heavyStepsThatFit(2 ** 40)).toBe(1);
});

test("two quick test runs overlap, and a slow one runs alone", async () => {
  const [turns, { job, end }] = [new Turns(), jobs()];
  for (const name of "abCde") turns.take(name !== "C", job(name));
  expect([await end("a"), await end("b"), await end("C")]).toEqual(["ab", "abC", "abCde"]);
});

test("only so many runs hold spare sandboxes, and each starts them once", () => {
  const [room, first, second] = [new SpareRoom(1), {}, {}];
  expect([room.enter(first), room.enter(first), room.enter(second)]).toEqual([true, false, false]);
  room.leave(first);
  expect(room.enter(second)).toBe(true);
});
