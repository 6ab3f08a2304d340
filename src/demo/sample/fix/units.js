import assert from "node:assert/strict";
import { test } from "node:test";
import { parseDuration } from "../src/duration.js";

test("reads milliseconds", () => {
  assert.equal(parseDuration("500ms"), 500);
});
