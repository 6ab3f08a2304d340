import fc from "fast-check";
import { expect, test } from "vitest";
import { CappedOutput } from "../../src/process/capped-output.js";

test("output is whole under its cap, and keeps both ends and whole characters over it, however it is chunked", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "😀", "é"), maxLength: 400, size: "max" });
  const property = fc.property(text, fc.integer({ min: 1, max: 50 }), (middle, size) => {
    const bytes = Buffer.from(`START${middle}END`);
    const output = new CappedOutput(120);
    for (let at = 0; at < bytes.length; at += size) output.add(bytes.subarray(at, at + size));
    if (bytes.length <= 120) expect(output.bytes()).toEqual(bytes);
    else expect(output.text()).toMatch(/^START[a😀é]*\n\[… \d+ bytes cut …\]\n[a😀é]*END$/u);
    expect(output.bytes().length).toBeLessThan(150);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});
