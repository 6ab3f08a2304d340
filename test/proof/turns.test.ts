import { setImmediate as settle } from "node:timers/promises";
import { expect, test } from "vitest";
import { Turns } from "../../src/proof/turns.js";

/** Jobs whose names are in capitals are heavy. Each runs until the test ends it. */
function queue(...names) {
  const [turns, running] = [new Turns(), new Map()];
  const results = names.map((name) =>
    turns.take(
      name === name.toLowerCase(),
      () => new Promise((resolve, reject) => running.set(name, { resolve, reject })),
    ),
  );
  const outcomes = Promise.allSettled(results);
  async function after(name, how = "resolve") {
    running.get(name)?.[how](name);
    running.delete(name);
    await settle();
    return [...running.keys()];
  }
  return { after, outcomes };
}

test("two light jobs overlap, and the next takes the place of whichever ends first", async () => {
  const { after } = queue("long", "short", "next", "last");
  expect(await after()).toEqual(["long", "short"]);
  expect(await after("short")).toEqual(["long", "next"]);
  expect(await after("next")).toEqual(["long", "last"]);
});

test("a heavy job runs alone, and no later job passes it", async () => {
  const { after } = queue("a", "HEAVY", "b");
  expect(await after()).toEqual(["a"]);
  expect(await after("a")).toEqual(["HEAVY"]);
  expect(await after("HEAVY")).toEqual(["b"]);
});

test("the jobs that wait behind one that throws never start", async () => {
  const { after, outcomes } = queue("HEAVY", "a", "b");
  await after();
  expect(await after("HEAVY", "reject")).toEqual([]);
  expect((await outcomes).map(({ reason }) => reason)).toEqual(["HEAVY", "HEAVY", "HEAVY"]);
});
