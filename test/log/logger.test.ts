import { expect, test } from "vitest";
import { createLogger } from "../../src/log/logger.js";
import { Redactor } from "../../src/log/redactor.js";

test("a log line stays JSON and holds no known secret, token of any length, or private key", () => {
  const known = 'dummy "secret"\nvalue';
  const token = `ghs_123_${"eyJ-a.b_".repeat(40)}end`;
  const key = `-----BEGIN RSA PRIVATE KEY-----\n${"QUJD".repeat(30)}\n-----END RSA PRIVATE KEY-----`;
  const lines = [];
  const log = createLogger("info", new Redactor([known]), { write: (line) => lines.push(line) });
  log.error({ key, cut: key.slice(0, 100), nested: { known } }, `bad ${token} here`);
  const hidden = "[redacted]";
  expect(JSON.parse(lines[0])).toMatchObject({
    key: hidden,
    cut: hidden,
    nested: { known: hidden },
    msg: `bad ${hidden} here`,
  });
});
