import { expect, test } from "vitest";
import { helpText, statusComment, threadReply } from "../../src/report/comments.js";
import { marker } from "../../src/report/markers.js";
import { outcomeText } from "../../src/report/outcome-text.js";
import { ending, patchOutcome } from "../support/outcomes.js";
import { render } from "./render.js";

const run = { runId: "run-1", runUrl: "https://bot.example.invalid/runs/run-1" };
const done = (outcome, pullRequest) => ({ state: "done", outcome, pullRequest });
const plan = (needsApproval) => ending("plan", { title: "Cause", plan: "1. Edit it", needsApproval });

test.each([
  ["a queued run", { state: "queued" }, ["queued", "/botfix cancel"]],
  ["a run at work", { state: "working", phase: "set-up" }, ["Installing dependencies"]],
  ["a pull request", done(patchOutcome(), { number: 13 }), ["Proven", "opened #13", "ready for review"]],
  ["a plan that waits", done(plan(true)), ["<li>Edit it</li>", "/botfix approve"]],
  ["a plan alone", done(plan(false)), ["<code>mode</code>"]],
  ["a question", done(ending("needs-info", { summary: "Which locale?" })), ["Which locale?", "resumes"]],
  ["a refused command", done(ending("gave-up", { refusedCommands: ["make"] })), ["<code>make<", "<code>commands<"]],
  ["a failed set-up", done(ending("error", { log: "npm error 404" })), ["<details>", "npm error 404", "/botfix retry"]],
  ["a cancelled run", done(ending("cancelled", { usage: null })), ["cancelled", "no model was called"]],
])(
  "the status comment for %s can be found again, links to the run and says what comes next",
  (_name, status, words) => {
    const comment = statusComment(status, run);
    expect(comment.startsWith(marker("status", "run-1"))).toBe(true);
    for (const word of [...words, `href="${run.runUrl}"`]) expect(render(comment)).toContain(word);
  },
);

test("a thread reply says whether there was a commit, even when the model said nothing", () => {
  expect(threadReply("Renamed it.", "abc1234")).toMatch(/> Renamed it\.\n\n.*abc1234/);
  expect(threadReply(undefined)).toMatch(/no answer[\s\S]*no commit/);
});

test("the help names the repository's own label", () => {
  expect(helpText("robot")).toContain("`robot`");
});

test("a local run's text has the title first, and offers no comment commands", () => {
  expect(outcomeText(patchOutcome(), { issueNumber: null })).toMatch(/^# Replace every space in a slug\n/);
  const text = outcomeText(ending("no-change"), { issueNumber: null });
  expect(text).toContain("The run ended early.");
  expect(text).not.toContain("/botfix");
});
