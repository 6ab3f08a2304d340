import * as z from "zod";
import { CommandList } from "./commands.js";

const text = (what: string) => z.string(`expected ${what}`).trim().min(1, `expected ${what}`);
const oneOrMore = (what: string) =>
  z.union([text(what).transform((one) => [one]), z.array(text(what))], `expected ${what}, or a list of them`);
const amount = () => z.number("expected a number").positive("expected a number above 0");

/** `.github/botfix.yml`. The published JSON Schema is generated from this. */
export const RepoConfig = z.strictObject(
  {
    label: text("a label's name").default("bot-fix").describe("The label that starts a run."),
    image: text("an image's name")
      .regex(/^\w[\w.:/@-]*$/, "expected an image's name, such as node:22")
      .optional()
      .describe("The container image. Bubblewrap ignores it."),
    setup: oneOrMore("a shell command")
      .optional()
      .describe("Commands that install dependencies, in place of the detected ones. They can reach the registries."),
    test: text("a shell command").optional().describe("The command that runs the whole test suite."),
    checks: oneOrMore("a shell command")
      .optional()
      .describe("Commands such as lint and type checks. They run before and after, and only a new failure counts."),
    env: z
      .record(
        z.string().regex(/^[A-Za-z_]\w*$/),
        z.union([z.string(), z.number(), z.boolean()], "expected text").transform(String),
        "expected variable names, each with its value",
      )
      .optional()
      .describe("Variables for every command. The agent can read them, so put no secret here."),
    mode: z
      .enum(["fix", "plan", "approve"], "expected fix, plan or approve")
      .default("fix")
      .describe("`plan` only posts a diagnosis and plan. `approve` posts it and waits for `/botfix approve`."),
    commands: CommandList.optional().describe("Turns the agent's shell into an allowlist of argument lists."),
    protectedPaths: oneOrMore("a glob").default([]).describe("Globs of files that the bot may not change."),
    mcpServers: oneOrMore("a server's name").optional().describe("Which of the operator's MCP servers to use."),
    limits: z
      .strictObject(
        {
          steps: amount().int("expected a whole number").optional().describe("Model calls per run."),
          minutes: amount().optional().describe("Minutes that the agent may work per run."),
          testSeconds: amount().optional().describe("Seconds for one run of the tests."),
          usd: amount().optional().describe("Dollars per run."),
        },
        "expected keys such as steps and minutes",
      )
      .default({})
      .describe("Limits per run. They never exceed the operator's."),
  },
  "expected keys with values, such as `test: npm test`",
);
export type RepoConfig = z.infer<typeof RepoConfig>;

export function repoJsonSchema() {
  return { ...z.toJSONSchema(RepoConfig, { io: "input", target: "draft-7" }), title: ".github/botfix.yml" };
}
