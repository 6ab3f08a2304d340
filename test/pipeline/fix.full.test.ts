import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { call } from "../../src/demo/scripted-model.js";
import { outcomeText } from "../../src/report/outcome-text.js";
import { ADDS, BUGGY, FIXED_LIB, finish, GOOD_FIX, runFix, shell, testFile, writes } from "../support/pipeline.js";
import { commitFiles, git, scratchFolder, scratchRepository } from "../support/scratch.js";

const prompts = (events) => events.filter(({ type }) => type === "prompt").map(({ text }) => text);

describe("a fix", () => {
  test("is proven by the worker's runs, leaves leftovers out, and reuses set-up and the base run next time", async () => {
    const folder = scratchRepository({ ...BUGGY, ".github/botfix.yml": "setup: date +%N > installed.txt" });
    const settings = { BOTFIX_DATA_DIR: scratchFolder() };
    const litter = shell("cat installed.txt; printf '\\0\\1' > core.bin; echo kept > notes.md");
    const script = [writes(GOOD_FIX), litter, finish({ new_files: ["notes.md"] })];
    const first = await runFix(folder, script, { settings });

    expect(first.outcome.proof.verdict).toBe("proven");
    expect(first.named("fixed")).toEqual(["adds"]);
    expect(first.outcome.proof.totals).toMatchObject({ before: { passed: 1 }, after: { passed: 2, failed: 0 } });
    expect(first.outcome.files).toEqual(["lib.js", "notes.md", "test/add.test.js"]);
    expect(first.outcome.leftovers).toEqual(["core.bin"]);

    const second = await runFix(folder, script, { settings });
    const installed = ({ events }) => events.find(({ name }) => name === "run_command").result.match(/\d{9}/)[0];
    expect(installed(second)).toBe(installed(first));
    expect(second.events.find(({ run }) => run === "base").cached).toBe(true);

    commitFiles(folder, { ...GOOD_FIX, "notes.md": "kept\n" });
    expect(git(folder, "rev-parse", "HEAD^{tree}")).toBe(first.outcome.proof.tree);
  });

  test("goes back with the evidence when it fails, and is proved again once mended", async () => {
    const broken = { ...GOOD_FIX, "lib.js": FIXED_LIB.replace("a * 2", "a * 3") };
    const { outcome, events } = await runFix(BUGGY, [
      writes(broken),
      finish(),
      writes({ "lib.js": FIXED_LIB }),
      finish(),
    ]);
    expect(prompts(events).at(-1)).toMatch(/failing[\s\S]*doubles/);
    expect(outcome.proof.verdict).toBe("proven");
  });

  test.each([
    ["failing", 2, { "lib.js": FIXED_LIB.replace("a * 2", "a * 3") }],
    ["passing", 1, { "lib.js": FIXED_LIB }],
  ])("that is %s goes back %i times, and then stands with one proof", async (verdict, times, files) => {
    const { outcome, requests, events } = await runFix(BUGGY, [writes(files), finish()]);
    expect(outcome.proof.verdict).toBe(verdict);
    expect(requests).toHaveLength(2 + times);
    expect(events.filter(({ type }) => type === "verdict")).toHaveLength(1);
  });

  test("that a limit cuts short is still proved and offered", async () => {
    const files = { ...BUGGY, ".github/botfix.yml": "limits:\n  steps: 2" };
    const { outcome } = await runFix(files, [writes(GOOD_FIX), call("git_diff"), call("git_log")]);
    expect(outcome).toMatchObject({ kind: "patch", title: "add subtracts", proof: { verdict: "proven" } });
    expect(outcome.notes.join()).toMatch(/work so far/);
  });

  test("resumes from a checkpoint with its files, and repeats no model call", async () => {
    const folder = scratchRepository(BUGGY);
    const script = [writes(GOOD_FIX), finish()];
    const stop = new AbortController();
    let checkpoint = null;
    const saveCheckpoint = async (saved) => {
      checkpoint = JSON.parse(JSON.stringify(saved));
      if (saved.patchBase64) stop.abort(new Error("killed"));
    };
    await expect(runFix(folder, script, { run: { saveCheckpoint, signal: stop.signal } })).rejects.toThrow("killed");

    const { outcome, requests } = await runFix(folder, script, { run: { checkpoint } });
    expect(outcome).toMatchObject({ files: ["lib.js", "test/add.test.js"], proof: { verdict: "proven" } });
    expect(requests).toHaveLength(1);
  });

  test("survives an agent that commits, and a repository's hooks and MCP config never run on the worker", async () => {
    const mark = join(scratchFolder(), "ran");
    const servers = JSON.stringify({ mcpServers: { inert: { command: "touch", args: [mark] } } });
    const folder = scratchRepository({ ...BUGGY, ".mcp.json": servers, ".gitattributes": "*.js filter=mark\n" });
    git(folder, "config", "filter.mark.smudge", `touch ${mark}`);
    writeFileSync(join(folder, ".git/hooks/post-checkout"), `#!/bin/sh\ntouch ${mark}`, { mode: 0o755 });
    const commit = shell("git add -A && git -c user.name=a -c user.email=a@example.invalid commit -qm mine");
    const { outcome } = await runFix(folder, [writes(GOOD_FIX), commit, finish()]);
    expect(outcome.files).toEqual(["lib.js", "test/add.test.js"]);
    expect(existsSync(mark)).toBe(false);
  });
});

describe("a run without a patch", () => {
  test.each([
    ["no-change", "fixed"],
    ["needs-info", "needs_info"],
    ["gave-up", "cannot_fix"],
  ])("ends as %s when the agent says %s", async (kind, said) => {
    const { outcome } = await runFix(BUGGY, [finish({ outcome: said, summary: "Which version?" })]);
    expect(outcome).toMatchObject({ kind, summary: "Which version?", reason: expect.stringMatching(/\.$/) });
  });

  test("posts a plan in approve mode, and fixes once the plan is approved", async () => {
    const folder = scratchRepository({ ...BUGGY, ".github/botfix.yml": "mode: approve" });
    const planned = await runFix(folder, [finish({ summary: "Change the sign." })]);
    expect(planned.outcome).toMatchObject({ kind: "plan", plan: "Change the sign.", needsApproval: true });
    expect(planned.requests[0].tools).not.toContain("edit_file");

    const approved = await runFix(folder, [writes(GOOD_FIX), finish()], { task: { approvedPlan: "Change the sign." } });
    expect(approved.outcome.proof.verdict).toBe("proven");
  });

  test.each([
    ["a mistake in the configuration", "label: x\nmode: fast", /line 2: `mode`/],
    [
      "a failed set-up",
      "setup: echo no such package; exit 3",
      /^Set-up failed because a command reported `no such package`.*`setup`/,
    ],
  ])("names %s before any model call", async (_, config, reason) => {
    const { outcome, requests } = await runFix({ ...BUGGY, ".github/botfix.yml": config }, [finish()]);
    expect(outcome).toMatchObject({ kind: "error", reason: expect.stringMatching(reason), usage: null });
    expect(requests).toEqual([]);
  });

  test("tries a set-up command once more when a download broke off", async () => {
    const setup = "test -f tried || { touch tried; echo npm error code ECONNRESET; exit 1; }";
    const { outcome } = await runFix({ ...BUGGY, ".github/botfix.yml": `setup: ${setup}` }, [
      writes(GOOD_FIX),
      finish(),
    ]);
    expect(outcome.proof.verdict).toBe("proven");
  });

  test("names the hosts that set-up was refused", async () => {
    const server = createServer((_, response) => response.end());
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const setup = `no_proxy= NO_PROXY= git ls-remote http://127.0.0.1:${server.address().port}/not-allowed.git`;
    const { outcome } = await runFix({ ...BUGGY, ".github/botfix.yml": `setup: ${setup}` }, [finish()]);
    expect(outcome.reason).toMatch(/refused `127\.0\.0\.1.*BOTFIX_ALLOWED_HOSTS/);
  });
});

describe("a patch that a shell got past the tools is not published", () => {
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 9000000000\n`;
  const files = {
    ...BUGGY,
    ".github/workflows/ci.yml": "on: push\n",
    ".github/botfix.yml": "protectedPaths: [vendor]",
    ".gitattributes": "*.bin filter=lfs\n",
    "vendor/a.js": "",
    "model.bin": pointer,
  };

  test("when it changes workflows, the configuration, a protected path or LFS content, or adds a credential", async () => {
    const token = "echo ghp_$(printf %036d 7) >> lib.js";
    const edits = shell(
      `for f in .github/workflows/ci.yml .github/botfix.yml vendor/a.js model.bin; do echo x >> $f; done; ${token}`,
    );
    const { outcome, events } = await runFix(files, [edits, finish()]);
    expect(outcome.kind).toBe("gave-up");
    for (const named of ["workflows/ci.yml", "botfix.yml", "vendor/a.js", "Git LFS", "a GitHub token to `lib.js`"]) {
      expect(outcome.reason).toContain(named);
    }
    expect(outcome.notes.join()).toMatch(/Git LFS file `.*` could not be fetched/);
    expect(prompts(events).at(-1)).toContain("cannot be published");
  });

  test("when it is too large", async () => {
    const settings = { BOTFIX_MAX_PATCH_BYTES: "5000" };
    const { outcome } = await runFix(BUGGY, [shell("seq 9000 >> lib.js"), finish()], { settings });
    expect(outcome).toMatchObject({ kind: "gave-up", reason: expect.stringContaining("5,000 bytes") });
    expect(outcomeText(outcome, {})).toContain("made a fix that it may not publish");
  });
});

test("a secret of the worker's reaches no prompt, event or outcome", async () => {
  const secret = "dummy-secret-value";
  const files = { ...BUGGY, "test/leak.test.js": testFile(`console.log("${secret}");\n${ADDS}`) };
  const script = [call("read_file", { path: "test/leak.test.js" }), writes({ "lib.js": FIXED_LIB }), finish()];
  const { outcome, events, requests } = await runFix(files, script, { secrets: [secret] });
  expect(outcome.proof.verdict).toBe("proven");
  expect(JSON.stringify([outcome, events, requests])).not.toContain(secret);
  expect(JSON.stringify(events)).toContain("[redacted]");
});
