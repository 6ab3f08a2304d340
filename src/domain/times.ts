import * as z from "zod";

/** The work that keeps cores busy. Only a few such steps go on at once. */
export const HeavyStep = z.enum([
  "set-up",
  "build",
  "base",
  "fix",
  "reproduction",
  "original-tests",
  "repeats",
  "strength",
  "other-tests",
  "commands",
]);
export type HeavyStep = z.infer<typeof HeavyStep>;

/** `waiting` is the time that heavy steps waited for their turn. */
export const TimedStep = z.enum([...HeavyStep.options, "model", "waiting"]);
export type TimedStep = z.infer<typeof TimedStep>;

/** Where a run's time went, in seconds. Phases follow one another, while steps can overlap. */
export const Times = z.object({
  phases: z.record(z.string(), z.number()),
  steps: z.record(z.string(), z.number()),
});
export type Times = z.infer<typeof Times>;
