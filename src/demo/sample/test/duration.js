import assert from "node:assert/strict";
import { test } from "node:test";
import { parseDuration } from "../src/duration.js";

test("reads one unit", () => {
  assert.equal(parseDuration("45s"), 45_000);
  assert.equal(parseDuration("2d"), 172_800_000);
});

test("adds several units", () => {
  assert.equal(parseDuration("1h30m"), 5_400_000);
  assert.equal(parseDuration("1m 15s"), 75_000);
});

test("reads fractions", () => {
  assert.equal(parseDuration("1.5h"), 5_400_000);
});

test("rejects text with no duration in it", () => {
  assert.throws(() => parseDuration("soon"), TypeError);
});
