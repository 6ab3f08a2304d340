import { afterAll, expect, onTestFinished, test } from "vitest";
import { signInLink } from "../../src/web/sign-in-link.js";
import { launchBrowser } from "../support/browser.js";
import { ending, patchOutcome } from "../support/outcomes.js";
import { startRedis } from "../support/redis.js";
import { startWeb, TOKEN } from "../support/web.js";

const web = await startWeb(await startRedis());
const browser = await launchBrowser();
afterAll(() => browser.close());

/** A page that fails its test on a script error, a policy violation or a request to another host. */
async function open(path, options = {}) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(90_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  page.on(
    "request",
    (request) => /^http:\/\/(127\.0\.0\.1|localhost):/.test(request.url()) || faults.push(request.url()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(web.url + path);
  return page;
}

const signedIn = (path, options) => open(signInLink(TOKEN, path), options);
const see = (page, text) => page.getByText(text).first().waitFor();
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

test("a new operator signs in, is told what to do first, sees the first run arrive and signs out", async () => {
  const page = await open("/");
  await page.getByLabel("Admin token").fill("wrong");
  await press(page, "Sign in");
  await see(page, "That is not the admin token");
  await page.getByLabel("Admin token").fill(TOKEN);
  await press(page, "Sign in");
  await see(page, "No runs yet");
  await see(page, "No worker is running");
  await web.addRun({ number: 1, title: "The first bug", outcome: patchOutcome() });
  await see(page, "The first bug");
  await press(page, "Sign out");
  await page.goto(web.url);
  expect(await page.title()).toBe("Sign in · botfix");
});

test("a run's page shows steps, plan, diff and proof as they come, with markup as text", async () => {
  const markup = '<img src="x" onerror="document.title = 1">';
  const { id } = await web.addRun({ number: 2, title: markup });
  const page = await signedIn(`/runs/${id}`);
  const emit = (event) => web.runs.append(id, { ...event, at: Date.now() });
  const outcome = patchOutcome();

  await web.runs.update(id, { state: "running", phase: "agent", startedAt: Date.now() });
  await emit({ type: "plan", steps: [{ step: "Reproduce it", done: false }] });
  await emit({ type: "tool", step: 1, name: "read_file", arguments: {}, result: markup, isError: false, ms: 3 });
  await web.runs.saveCheckpoint(id, { version: 1, agent: null, patchBase64: outcome.patchBase64, returned: {} });
  await page.getByText("read_file").click();
  await see(page, "Reproduce it");
  await see(page, "Changes so far");

  await web.runs.update(id, { state: "done", outcome, endedAt: Date.now() });
  await page.getByRole("row", { name: /joins three words.*fails.*passes/ }).waitFor();
  expect(await page.locator(".step [open] pre").allInnerTexts()).toEqual([markup]);
  expect(await page.locator("main img").count()).toBe(0);
});

test("a fix is started, cancelled and retried from the page", async () => {
  await web.answerRequests();
  const page = await signedIn("/");
  await page.keyboard.press("n");
  await page.keyboard.type("acme/widgets#3\n");
  await page.waitForURL(/\/runs\/run-/);
  const id = page.url().split("/").at(-1);
  page.once("dialog", (dialog) => dialog.accept());
  await press(page, "Cancel run");
  await see(page, "Cancelling");
  await web.runs.update(id, { state: "done", outcome: ending("cancelled") });
  await press(page, "Retry");
  await page.waitForURL((url) => /^\/runs\/run-\w+$/.test(url.pathname) && !url.pathname.includes(id));
  expect((await web.runs.findActive(1, 3)).id).toBe(page.url().split("/").at(-1));
});

test("the keyboard searches, pages and opens a run", async () => {
  for (let number = 100; number < 127; number++) {
    await web.addRun({ number, title: `Parser ${number}`, at: Date.now() + number, outcome: ending("gave-up") });
  }
  const page = await signedIn("/");
  await page.keyboard.type("/parser\n");
  await page.waitForURL(/text=parser/);
  await page.getByRole("link", { name: "Older" }).press("Enter");
  await page.waitForURL(/cursor=/);
  expect(await page.locator(".run .title").allInnerTexts()).toEqual(["Parser 101", "Parser 100"]);
  await page.keyboard.type("jjk\n");
  await page.getByRole("heading", { name: "Parser 101" }).waitFor();
});

test("the theme follows the system until one is chosen, and the choice is remembered", async () => {
  const page = await signedIn("/", { colorScheme: "dark" });
  const red = () => page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]));
  expect(await red()).toBeLessThan(40);
  await page.keyboard.press("t");
  await page.reload();
  expect(await red()).toBeGreaterThan(220);
});

test("nothing overflows a phone's width, however long its words", async () => {
  const word = "long".repeat(60);
  const outcome = patchOutcome({ summary: word, proof: { command: word, logs: [{ title: word, text: word }] } });
  const { id } = await web.addRun({ number: 4, title: word, name: word.slice(0, 90), at: Date.now() + 999, outcome });
  for (const path of ["/", `/runs/${id}`]) {
    const page = await signedIn(path, { viewport: { width: 360, height: 740 } });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  }
});

test("a link from another site, as in a status comment, opens the run without a second sign-in", async () => {
  const { id } = await web.addRun({ number: 5, title: "Linked from a comment" });
  const page = await signedIn("/");
  const elsewhere = `${web.url.replace("127.0.0.1", "localhost")}/comment`;
  await page.route(elsewhere, (route) =>
    route.fulfill({ contentType: "text/html", body: `<a href="${web.url}/runs/${id}">Run</a>` }),
  );
  await page.goto(elsewhere);
  await page.getByRole("link").click();
  await page.getByRole("heading", { name: "Linked from a comment" }).waitFor();
  expect(page.url()).toBe(`${web.url}/runs/${id}`);
});
