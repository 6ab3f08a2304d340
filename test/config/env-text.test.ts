import { expect, test } from "vitest";
import { parseEnvText } from "../../src/config/env-text.js";

test.each(["   ", "  # indented=comment", "stray words", "OTHER: 2", 'OTHER="never closed', "\t"])(
  "the setting after the line %j is read",
  (line) => expect(parseEnvText(`A=1\n${line}\nB="2"\n`)).toEqual({ A: "1", B: "2" }),
);

const KEY = "-----BEGIN RSA PRIVATE KEY-----\nAB+/\nCD==\n-----END RSA PRIVATE KEY-----";

test.each([
  ["\texport A = one two ", "one two"],
  ["A=se#cret # a comment", "se#cret"],
  ["A= # a comment", ""],
  ['A="x # y" # a comment', "x # y"],
  ['A="{\\"a\\":1}\\n"', '{"a":1}\n'],
  [`A='{"a":"\\n$&"}'`, '{"a":"\\n$&"}'],
  ['A={"a":1}', '{"a":1}'],
  ["A=1\nA=2", "2"],
  [`A="${KEY}"`, KEY],
  [`A=${KEY}`, KEY],
])("%j gives %j", (text, A) => expect(parseEnvText(text)).toEqual({ A }));

test.each(["BOTFIX_MODEL: some", 'BOTFIX_MODEL="some', 'BOTFIX_MODEL="some" thing'])(
  "%j is an error that names its line",
  (line) => expect(() => parseEnvText(`A="1\n2"\n${line}\nB="3"\n`)).toThrow(/line 3: expected BOTFIX_MODEL=value/),
);
