import { randomUUID } from "node:crypto";
import { isSame, sign } from "./signing.js";

export const LINK_SECONDS = 600;

/** A path that signs one browser in, once. Only a holder of the admin token can make it, and it does not hold the token. */
export function signInLink(adminToken: string, next = "/"): string {
  const claim = `${Date.now() + LINK_SECONDS * 1000}_${randomUUID()}`;
  return `/login?${new URLSearchParams({ ticket: `${claim}.${sign(adminToken, "link", claim)}`, next })}`;
}

/** The ticket's identity, if it is ours and still in time. */
export function readTicket(adminToken: string, ticket: string): string | undefined {
  const [claim = "", signature = ""] = ticket.split(".");
  const isValid = isSame(signature, sign(adminToken, "link", claim)) && Number.parseInt(claim, 10) > Date.now();
  return isValid ? claim : undefined;
}
