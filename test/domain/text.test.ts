import fc from "fast-check";
import { expect, test } from "vitest";
import { clip, oneLine } from "../../src/domain/text.js";

test("a cut never splits a character or passes its length, and keeps the end", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "😀", "é", "\n"), maxLength: 300, size: "max" });
  const property = fc.property(text, fc.integer({ min: 1, max: 200 }), (start, length) => {
    for (const cut of [clip(`${start}END`, length), oneLine(start, length)]) {
      expect(cut.length).toBeLessThanOrEqual(length);
      expect(cut).not.toContain("\uFFFD");
    }
    if (length > 40) expect(clip(`${start}END`, length)).toMatch(/END$/);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});
