import type { IncomingMessage } from "node:http";
import { messageOf } from "../../domain/errors.js";

/** The endpoint was not reached, or the connection broke before it had answered. */
export class ConnectionError extends Error {}

const SILENCE_MS = 20 * 60_000;

/**
 * Sends one model call. Node's `fetch` gives up when headers take five minutes, and a model that reasons can take
 * longer than that. Redirects are not followed, since the key would follow them too.
 */
export async function post(url: URL, headers: Record<string, string>, body: unknown, signal: AbortSignal | undefined) {
  const { request } = url.protocol === "https:" ? await import("node:https") : await import("node:http");
  try {
    const incoming = await new Promise<IncomingMessage>((resolve, reject) => {
      const outgoing = request(url, { method: "POST", headers, signal, timeout: SILENCE_MS }, resolve);
      outgoing.on("error", reject).on("timeout", () => outgoing.destroy(new Error("no answer in 20 minutes")));
      outgoing.end(body);
    });
    return {
      status: incoming.statusCode ?? 0,
      headers: Object.fromEntries(Object.entries(incoming.headers).map(([name, value]) => [name, String(value)])),
      text: (await incoming.setEncoding("utf8").toArray()).join(""),
    };
  } catch (error) {
    // Maintainers read this, and the address in a system error's message is the operator's business.
    throw new ConnectionError(error instanceof Error && "code" in error ? String(error.code) : messageOf(error));
  }
}

/** `post` in the shape that the AI SDK's providers take. */
export async function patientFetch(input: string | URL | Request, init: RequestInit = {}): Promise<Response> {
  const url = new URL(input instanceof Request ? input.url : input);
  const headers = Object.fromEntries(new Headers(init.headers));
  const { text, ...rest } = await post(url, headers, init.body, init.signal ?? undefined);
  return new Response(text || null, rest);
}
