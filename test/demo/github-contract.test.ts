import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import { issueShape } from "../../src/demo/github/shapes/issue.js";
import { startStandIn } from "../support/github.js";
import { deliveryViolations, exchangeViolations, publishedGraphql } from "../support/github-contract.js";

const { buildSchema, findBreakingChanges } = createRequire(import.meta.url)("graphql");

const github = await startStandIn();
const issue = (await github.createRepository()).openIssue({ title: "Broken" });

function violationsOf(method, target, rest = {}) {
  const url = `${github.apiUrl}/repos/acme/widgets${target}`;
  return exchangeViolations({ method, url, path: `/repos/acme/widgets${target.split("?")[0]}`, ...rest }).join("\n");
}

test("the contract faults a request that GitHub would not understand", () => {
  expect(violationsOf("POST", "/pulls", { body: { head: "fix", base: "main" } })).toBe("");
  expect(violationsOf("POST", "/pulls", { body: { head: "fix" } })).toMatch(/required property 'base'/);
  expect(violationsOf("POST", "/pulls", { body: { head: "fix", base: "main", isDraft: true } })).toMatch(/isDraft/);
  expect(violationsOf("GET", "/issues?label=bot-fix")).toMatch(/unknown parameter label/);
  expect(violationsOf("GET", "/issues?state=merged")).toMatch(/state=merged/);
  expect(violationsOf("PUT", "/pulls")).toMatch(/no such operation/);
});

test("the contract faults an answer that GitHub would not give", () => {
  const answered = (status, body) => violationsOf("GET", "/issues/1", { answer: { status, body } });
  expect(answered(200, issueShape(issue))).toBe("");
  expect(answered(200, { ...issueShape(issue), user: { login: "reporter" } })).toMatch(/\/user must/);
  expect(answered(200, { ...issueShape(issue), created_at: "yesterday" })).toMatch(/date-time/);
  expect(answered(202, issueShape(issue))).toMatch(/not documented/);
});

test("the contract faults a webhook that GitHub would not send", () => {
  issue.label();
  const delivery = github.webhooks.deliveries.at(-1);
  expect(deliveryViolations(delivery)).toEqual([]);
  expect(deliveryViolations({ ...delivery, payload: { ...delivery.payload, sender: undefined } })).toHaveLength(1);
  expect(deliveryViolations({ ...delivery, action: "labelled" })).toHaveLength(1);
});

test("the contract faults a GraphQL query for a field that GitHub lacks", () => {
  const asking = (field) => exchangeViolations({ path: "/graphql", body: { query: `{ viewer { ${field} } }` } });
  expect(asking("login")).toEqual([]);
  expect(asking("nickname")).toHaveLength(1);
});

test("the stand-in's GraphQL schema is a part of GitHub's", () => {
  const own = buildSchema(readFileSync(new URL("../../src/demo/github/schema.graphql", import.meta.url), "utf8"));
  expect(findBreakingChanges(own, publishedGraphql())).toEqual([]);
});
