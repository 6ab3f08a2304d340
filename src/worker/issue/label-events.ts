import type { Acceptance } from "../../domain/request.js";
import { unlessRefused } from "../../github/errors.js";
import { type IssueEvent, listEvents } from "../../github/issues.js";
import type { Repo } from "../../github/repository.js";
import type { RepoContext } from "../repo-context.js";

/** A delivery's time and its event's time can differ by this much. */
export const TOLERANCE_MS = 2000;

export const isSameLabel = (one: string, other: string) => one.toLowerCase() === other.toLowerCase();

/** Lists each time that the label was added or removed, oldest first. It is empty where GitHub does not list events. */
export async function labelEvents(repo: Repo, number: number, label: string): Promise<IssueEvent[]> {
  const events = (await unlessRefused(listEvents(repo, number))) ?? [];
  return events.filter((event) => event.label && isSameLabel(event.label.name, label));
}

export function acceptanceOf({ id, actor, created_at: at }: IssueEvent, label: string): Acceptance {
  return { cause: `label-${id ?? at}`, label, by: actor.login, at };
}

/** The labelling that is in force after the label's last event. There is none when that event removed it. */
export const acceptanceAfter = (last: IssueEvent | undefined, label: string) =>
  last?.event === "labeled" ? acceptanceOf(last, label) : undefined;

/** Makes the idempotency key for a delivered label whose event GitHub does not list yet. */
export const unlistedKey = (at: number, deliveryId: string | null) =>
  `unlisted-${at}-${deliveryId?.replace(/[^\w-]/g, "")}`;

const unlistedAt = (idempotencyKey: string) => Number(/^unlisted-(\d+)/.exec(idempotencyKey)?.[1]);
export const isListed = (acceptance: Acceptance) => acceptance.cause.startsWith("label-");

/** Whether an earlier idempotency key names this same labelling, perhaps from before GitHub listed its event. */
export function isSameLabelling(idempotencyKey: string, acceptance: Acceptance): boolean {
  return (
    idempotencyKey === acceptance.cause ||
    (isListed(acceptance) && unlistedAt(idempotencyKey) >= acceptance.at - TOLERANCE_MS)
  );
}

/** Whether this account's label starts a run: a person with write access, or an App that the operator has named. */
export async function mayLabel({ repo, github }: RepoContext, login: string): Promise<boolean> {
  if (!login.endsWith("[bot]")) return await repo.canWrite(login);
  return login !== repo.credentials.login && github.labellingBots.includes(login.toLowerCase());
}
