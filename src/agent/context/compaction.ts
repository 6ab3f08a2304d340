import { clip } from "../../domain/text.js";
import { prompt } from "../prompts.js";
import type { State, Turn } from "../state.js";

/** Far apart, because each compaction costs the provider's cache. The last quarter is for the answer. */
const COMPACT_AT = 0.75;
const COMPACT_TO = 0.45;
const REMOVED = "[Output removed to make room.]";
/** The characters that a provider spends on the id, role and braces of one message or call. */
const ENVELOPE = 60;

/** In characters. `fixed` is the size of what every request carries: the prompts and the tools' schemas. */
export function sizeOf(state: State, fixed: number): number {
  return state.turns.reduce((size, turn) => size + sizeOfTurn(turn), fixed + state.recap.length);
}

function sizeOfTurn({ said, results, told }: Turn): number {
  const sizes = [
    ...said.map((part) => (part.type === "tool-call" ? sizeOfValue(part.input) : part.text.length)),
    ...results.map(({ text }) => text.length),
    ...told.map((text) => text.length),
  ];
  return sizes.reduce((total, size) => total + size + ENVELOPE, 0);
}

/** About the length of a value's JSON. Writing that out for each turn at each step would slow a long run. */
function sizeOfValue(value: unknown): number {
  if (typeof value !== "object" || value === null) return String(value).length;
  return Object.values(value).reduce((size: number, item) => size + sizeOfValue(item) + 12, 2);
}

/**
 * Makes room once the window is nearly full, and says whether it did. Old output goes first, since the model's own
 * calls and words tell it more for their size. Then old turns go, and last the newest results are cut.
 */
export function compact(state: State, fixed: number): boolean {
  const room = state.window / state.tokensPerCharacter;
  const { turns } = state;
  if (turns.length === 0 || sizeOf(state, fixed) <= room * COMPACT_AT) return false;

  state.recap = recapOf(state);
  const pinned = fixed + state.recap.length;
  const target = Math.max(room * COMPACT_TO, (pinned + room * COMPACT_AT) / 2 - room * 0.1);
  let size = sizeOf(state, fixed);
  for (const result of olderTurns(turns, (target - pinned) / 2).flatMap(({ results }) => results)) {
    if (size <= target) break;
    if (result.text.length <= 200) continue;
    size -= result.text.length - REMOVED.length;
    result.text = REMOVED;
  }
  while (size > target && turns.length > 1) {
    const [dropped] = turns.splice(0, 1);
    if (dropped) size -= sizeOfTurn(dropped);
    // A guide may have gone with the turn, so each is shown again when the model next enters its folder.
    if (dropped?.told.length) state.guidesShown = [];
  }
  const newest = size > room * COMPACT_AT ? (turns[0]?.results ?? []) : [];
  for (const result of newest)
    result.text = clip(result.text, Math.max(300, Math.floor((target - pinned) / newest.length)));
  return true;
}

/** All but the newest turns that fit in `room`. The model is still working from those, so their output stays. */
function olderTurns(turns: Turn[], room: number): Turn[] {
  let size = 0;
  const newestOlder = turns.findLastIndex((turn) => {
    size += sizeOfTurn(turn);
    return size > room;
  });
  return turns.slice(0, Math.min(newestOlder + 1, turns.length - 1));
}

function recapOf(state: State): string {
  const facts = {
    "Your plan": state.plan.map(({ step, done }) => `- [${done ? "x" : " "}] ${step}`).join("\n"),
    "Files that you changed": state.filesWritten.join(", "),
    "Files that you read": state.filesRead.slice(-40).join(", "),
    "What the check of your patch found": state.evidence,
    "Your last test run": state.lastTests,
  };
  const length = Math.min(4000, Math.floor(state.window / 12));
  const known = Object.entries(facts).flatMap(([name, text]) => (text ? [`${name}:\n${clip(text, length)}`] : []));
  return prompt("recap", { step: state.spent.steps, facts: known.join("\n\n") });
}
