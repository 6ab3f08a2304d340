/** A hidden line by which the bot finds its own comment again. `id` is one of ours, such as a run's. */
export const marker = (kind: string, id: string) => `<!-- botfix:v1:${kind} ${encodeURIComponent(id)} -->`;

/** The bot's parts of a description, in the order that they take when no template places them. */
export const PARTS = ["verdict", "summary", "proof", "issue", "footer"] as const;
export type Part = (typeof PARTS)[number];

const opening = (part: Part) => `<!-- botfix:v1:${part} (rewritten by each run; add your own text outside) -->`;
const closing = (part: Part) => `<!-- /botfix:v1:${part} -->`;

export const enclose = (part: Part, text: string) => `${opening(part)}\n\n${text}\n\n${closing(part)}`;

/** Where a part stands, markers included. A marker that lost its partner claims nothing, so no text is lost to it. */
export function locate(body: string, part: Part): { start: number; end: number } | undefined {
  const first = body.indexOf(opening(part));
  const close = first < 0 ? -1 : body.indexOf(closing(part), first);
  if (close < 0) return undefined;
  return { start: body.lastIndexOf(opening(part), close), end: close + closing(part).length };
}
