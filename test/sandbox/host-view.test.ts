import { chmodSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { startSandbox, testSandboxes } from "../support/sandbox.js";
import { scratchFolder, writeFiles } from "../support/scratch.js";
import { sh } from "./shared-suite.js";

/** A home folder whose files under a `bin` are programs that print their content. */
function homeWith(files) {
  const home = scratchFolder();
  for (const [path, word] of Object.entries(files)) {
    const isProgram = /\/(bin|shims)\//.test(path);
    writeFiles(home, { [path]: isProgram ? `#!/bin/sh\necho ${word}\n` : word });
    if (isProgram) chmodSync(join(home, path), 0o755);
  }
  return home;
}

const on = (HOME, bins, more = {}) =>
  testSandboxes({ HOME, RUSTUP_HOME: "", PATH: `${bins.map((bin) => join(HOME, bin)).join(":")}:/usr/bin`, ...more });

it("shows toolchains from the home folder, and nothing that lies beside them", async () => {
  const home = homeWith({
    ".nvm/v22/bin/node": "nvm",
    ".nvm/v22/etc/npmrc": "secret",
    ".nvm/v22/lib/data/mirror": "secret",
    ".nvm/v22/lib/key.pem": "secret",
    ".cargo/bin/cargo": "cargo",
    ".cargo/bin/rustup": "rustup",
    ".cargo/credentials.toml": "secret",
    ".rustup/settings.toml": "settings\n",
    ".pyenv/shims/python3": "shim",
    ".pyenv/version": "3.9\n",
    ".pyenv/versions/3.9.1/bin/python3": "selected",
    ".pyenv/versions/3.99.0/bin/python3": "newest",
    ".pyenv/versions/3.99.0/bin/python3.99": "spare",
    ".local/bin/go": "go",
    ".local/bin/deploy": "secret",
    ".npmrc": "secret",
  });
  const sandboxes = await on(home, [".nvm/v22/bin", ".cargo/bin", ".pyenv/shims", ".local/bin"], {
    BOTFIX_DATA_DIR: join(home, ".nvm/v22/lib/data"),
    PRIVATE_KEY_PATH: join(home, ".nvm/v22/lib/key.pem"),
  });
  const script = `node; cargo; cat $RUSTUP_HOME/settings.toml; python3; python3.99; go; grep -rl secret ${home}`;
  const { stdout } = await sh(await startSandbox({}, sandboxes), script);
  expect(stdout.trim().split("\n")).toEqual(["nvm", "cargo", "settings", "selected", "spare", "go"]);
});

it("has another fingerprint once a toolchain changes", async () => {
  const home = homeWith({ "node/bin/node": "one" });
  const sandboxes = await on(home, ["node/bin"]);
  const before = await sandboxes.fingerprint("any");
  expect(await sandboxes.fingerprint("other")).toBe(before);
  mkdirSync(join(home, "node/bin/new"));
  expect(await sandboxes.fingerprint("any")).not.toBe(before);
});

it("copies a snapshot where no overlay can be mounted, and leaves no folder behind", async () => {
  const home = homeWith({ "node/bin/node": "node" });
  writeFiles(home, { "node/bin/mount": "#!/bin/sh\nexit 32\n" });
  chmodSync(join(home, "node/bin/mount"), 0o755);
  const sandboxes = await on(home, ["node/bin"], { BOTFIX_DATA_DIR: join(home, "data") });
  const first = await startSandbox({}, sandboxes);
  await sh(first, "echo kept > file");
  await first.saveAs("ab");
  const second = await startSandbox({ snapshot: "ab" }, sandboxes);
  expect((await sh(second, "cat file; grep -c 'lowerdir=lower,' /proc/mounts")).stdout).toBe("kept\n0\n");
  await second.close();
  expect(readdirSync(join(home, "data/sandboxes/v1/bubblewrap/live"))).toEqual([]);
});
