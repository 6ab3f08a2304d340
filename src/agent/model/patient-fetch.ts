import type { IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { messageOf } from "../../domain/errors.js";

/** The endpoint was not reached, or the connection broke before it had answered. */
export class ConnectionError extends Error {}

const SILENCE_MS = 20 * 60_000;

/**
 * `fetch` for model calls. Node's own gives up when headers take five minutes, and a model that reasons can take
 * longer than that. Redirects are not followed, since the key would follow them too.
 */
export async function patientFetch(input: string | URL | Request, init: RequestInit = {}): Promise<Response> {
  const url = new URL(input instanceof Request ? input.url : input);
  const { request } = url.protocol === "https:" ? await import("node:https") : await import("node:http");
  const headers = Object.fromEntries(new Headers(init.headers));
  const options = { method: init.method, headers, signal: init.signal ?? undefined, timeout: SILENCE_MS };
  try {
    const incoming = await new Promise<IncomingMessage>((resolve, reject) => {
      const outgoing = request(url, options, resolve).on("error", reject);
      outgoing.on("timeout", () => outgoing.destroy(new Error("no answer in 20 minutes")));
      outgoing.end(init.body);
    });
    const body = await buffer(incoming);
    return new Response(body.length > 0 ? body : null, {
      status: incoming.statusCode,
      statusText: incoming.statusMessage,
      headers: Object.entries(incoming.headers).map(([name, value]): [string, string] => [name, String(value)]),
    });
  } catch (error) {
    // Maintainers read this, and the address in a system error's message is the operator's business.
    throw new ConnectionError(error instanceof Error && "code" in error ? String(error.code) : messageOf(error));
  }
}
