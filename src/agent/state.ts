import * as z from "zod";
import { PlanStep } from "../domain/event.js";
import { Tokens } from "./model/prices.js";

/** What the provider attached to a part, such as a signature. It goes back exactly as it came. */
const providerOptions = z.record(z.string(), z.record(z.string(), z.json().optional())).optional();

const Call = z.object({
  type: z.literal("tool-call"),
  toolCallId: z.string(),
  toolName: z.string(),
  input: z.record(z.string(), z.unknown()),
  providerOptions,
});
export type Call = z.infer<typeof Call>;

export const Part = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string(), providerOptions }),
  z.object({ type: z.literal("reasoning"), text: z.string(), providerOptions }),
  Call,
]);
export type Part = z.infer<typeof Part>;

/** One answer of the model and all that followed it. Turns are only ever dropped whole, so no call loses its result. */
const Turn = z.object({
  said: z.array(Part),
  results: z.array(z.object({ id: z.string(), name: z.string(), text: z.string(), isError: z.boolean() })),
  /** What the loop then told the model. */
  told: z.array(z.string()),
});
export type Turn = z.infer<typeof Turn>;

const Account = z.object({
  title: z.string(),
  summary: z.string(),
  replies: z.array(z.object({ threadId: z.string(), body: z.string() })),
});

/** `fault` marks a stop that the provider or the toolbox caused. `last` is from an earlier `finish`. */
const End = z.discriminatedUnion("kind", [
  Account.extend({ kind: z.literal("finished"), outcome: z.enum(["fixed", "needs_info", "cannot_fix"]) }),
  z.object({ kind: z.literal("stopped"), reason: z.string(), fault: z.boolean(), last: Account.optional() }),
]);
export type End = z.infer<typeof End>;

const count = z.number().default(0);
const list = z.array(z.string()).default(() => []);

/** All of one conversation that cannot be rebuilt from the brief. It is plain data, and a checkpoint stores it. */
export const State = z.object({
  version: z.literal(1),
  turns: z.array(Turn).default(() => []),
  /** Stands in for what compaction removed. */
  recap: z.string().default(""),
  end: End.optional(),
  last: Account.optional(),

  plan: z.array(PlanStep).default(() => []),
  filesRead: list,
  filesWritten: list,
  filesListed: list,
  guidesShown: list,
  lastTests: z.string().default(""),
  evidence: z.string().default(""),
  refusedCommands: list,
  notes: list,

  /** Starts as the model's, and shrinks when the provider shows that it is smaller. */
  window: z.number(),
  tokensPerCharacter: z.number().default(1 / 3),
  imagesRefused: z.boolean().default(false),

  spent: z.object({ steps: count, ms: count, input: count, cached: count, output: count, usd: count }).prefault({}),
  lastCall: Tokens.default({ input: 0, cacheRead: 0, cacheWrite: 0, output: 0 }),
  serverCalls: z.record(z.string(), z.number()).default(() => ({})),
  warned: list,
  /** How many turns in a row had no call, only failed calls, or the calls and results that `signature` sums up. */
  streaks: z.object({ prose: count, errors: count, repeats: count, signature: z.string().default("") }).prefault({}),
});
export type State = z.infer<typeof State>;

export function addNew(items: string[], more: readonly string[] = []): void {
  for (const item of more) if (!items.includes(item)) items.push(item);
}
