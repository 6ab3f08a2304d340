import { generateKeyPairSync } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readGitHubSettings } from "../../src/config/settings/github.js";
import { scratchFolder } from "../support/scratch.js";

const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const pem = String(privateKey.export({ type: "pkcs1", format: "pem" }));
const path = join(scratchFolder(), "key.pem");
writeFileSync(path, `\uFEFF${pem.replaceAll("\n", "\r\n")}`);

test.each([
  ["on several lines", { PRIVATE_KEY: pem }],
  ["with \\n, in quotes", { PRIVATE_KEY: JSON.stringify(pem) }],
  ["with spaces for line breaks", { PRIVATE_KEY: pem.replaceAll("\n", " ") }],
  ["in base64", { PRIVATE_KEY: btoa(pem) }],
  ["in a file from Windows", { PRIVATE_KEY_PATH: path }],
])("a private key is read %s", async (_name, key) => {
  const settings = await readGitHubSettings({ APP_ID: "12", ...key });
  expect(settings).toMatchObject({
    appId: 12,
    privateKey: pem,
    apiUrl: "https://api.github.com",
    branchPrefix: "bot-fix",
  });
});

test.each([
  [{ APP_ID: "Iv1.abc" }, /^APP_ID: expected the App's numeric id/],
  [{ PRIVATE_KEY: "" }, /^PRIVATE_KEY: this setting, or PRIVATE_KEY_PATH, is required/],
  [
    { PRIVATE_KEY: pem.slice(0, 500) },
    /^PRIVATE_KEY: expected the App's whole RSA private key, from its BEGIN line to its END line$/,
  ],
  [{ PRIVATE_KEY: "", PRIVATE_KEY_PATH: `${path}.missing` }, /^PRIVATE_KEY_PATH: ENOENT/],
  [{ PRIVATE_KEY: "", PRIVATE_KEY_PATH: pem }, /^PRIVATE_KEY_PATH: expected a path; a key belongs in PRIVATE_KEY$/],
  [{ BOTFIX_BRANCH_PREFIX: "bots/../fix" }, /^BOTFIX_BRANCH_PREFIX: /],
  [{ BOTFIX_GITHUB_API_URL: "github.example" }, /^BOTFIX_GITHUB_API_URL: /],
])("a wrong setting is named, and no key is echoed (%#)", async (wrong, message) => {
  await expect(readGitHubSettings({ APP_ID: "12", PRIVATE_KEY: pem, ...wrong })).rejects.toThrow(message);
});
