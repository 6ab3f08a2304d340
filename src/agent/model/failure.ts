import { APICallError } from "@ai-sdk/provider";
import { messageOf } from "../../domain/errors.js";
import { oneLine } from "../../domain/text.js";
import type { Model } from "../model.js";
import { ConnectionError } from "./post.js";

/**
 * Why a model call failed, in a sentence for maintainers.
 * - `setting`: a wrong key, model or endpoint
 * - `overflow`: the request is larger than the model's window
 * - `images`, `reasoning`: the provider refuses that part of the request
 * - `refused`: it refuses the request for another reason
 * - `unreachable`, `passing`: it may work later
 */
export class ModelFailure extends Error {
  constructor(
    readonly kind: "setting" | "overflow" | "images" | "reasoning" | "refused" | "unreachable" | "passing",
    message: string,
    /** How long the provider asked us to wait. */
    readonly waitMs?: number,
  ) {
    super(message);
  }
}

// Providers share no error codes, so for these their words are all there is to go by.
const OVERFLOW =
  /context[ _-]?(length|window|size|limit)|(prompt|input) is too (long|large)|too many (input )?tokens(?!,? (please|per))|token count.{0,40}exceeds|maximum (prompt|model) length|reduce the length/i;
const WRONG_KEY = /api[ _]key[ _](is )?(not valid|invalid|expired)/i;
const NO_CREDIT = /insufficient_quota|credit balance/i;
const WRONG_MODEL = /model identifier is invalid|not a valid model|model_not_found|(unknown|invalid) model/i;
const NO_IMAGES = /image|vision|multi-?modal/i;
const STALE_REASONING = /thinking.{0,120}(signature|bound|prefix)|signature.{0,80}thinking/i;

export function failureOf(error: unknown, model: Model, hadImages: boolean): ModelFailure {
  if (error instanceof ConnectionError) {
    const kind = /REFUSED|ENOTFOUND|CERT|SIGNATURE|EPROTO/.test(error.message) ? "unreachable" : "passing";
    return new ModelFailure(kind, `${model.name} cannot be reached (${error.message}). Check BOTFIX_MODEL_BASE_URL.`);
  }
  if (!APICallError.isInstance(error)) {
    const said = oneLine(messageOf(error), 300);
    if (/provider options/.test(said)) return new ModelFailure("setting", `BOTFIX_MODEL_OPTIONS: ${said}.`);
    return new ModelFailure("passing", `${model.name} gave an answer that cannot be read: ${said}`);
  }

  const { statusCode: status = 0, responseBody: body = "" } = error;
  const said = `${model.name} answered ${status} (${oneLine(error.data ? error.message : body || error.message, 300)}).`;
  const setting = (remedy: string) => new ModelFailure("setting", `${said} ${remedy}`);
  if (status === 401 || status === 403 || WRONG_KEY.test(body)) return setting(`Check ${model.keySetting}.`);
  if (status === 402 || NO_CREDIT.test(body)) return setting(`Check the account behind ${model.keySetting}.`);
  if ((status === 413 && !hadImages) || (status >= 400 && status !== 429 && OVERFLOW.test(body))) {
    return new ModelFailure("overflow", `${said} Set BOTFIX_MODEL_CONTEXT_TOKENS to the model's real window.`);
  }
  if (hadImages && ([400, 413, 415, 422].includes(status) || NO_IMAGES.test(body)))
    return new ModelFailure("images", said);
  if (status === 404 || status === 405 || (status >= 300 && status < 400) || WRONG_MODEL.test(body)) {
    return setting("Check BOTFIX_MODEL and BOTFIX_MODEL_BASE_URL.");
  }
  if (status === 400 && STALE_REASONING.test(body)) return new ModelFailure("reasoning", said);
  if (status >= 400 && !error.isRetryable) return new ModelFailure("refused", said);
  // Local servers answer 500 when a request outgrows the window that they were started with.
  const local = status === 500 && model.name.startsWith("openai-compatible/");
  const hint = local ? " If its window is small, state it in BOTFIX_MODEL_CONTEXT_TOKENS." : "";
  return new ModelFailure("passing", `${said}${hint}`, askedWait(error.responseHeaders ?? {}, body));
}

function askedWait(headers: Record<string, string>, body: string): number | undefined {
  const after = headers["retry-after"];
  return [
    Number(headers["retry-after-ms"]),
    Number(after) * 1000,
    Date.parse(after ?? "") - Date.now(),
    Number(/"retryDelay":\s*"([\d.]+)s"/.exec(body)?.[1]) * 1000,
  ].find((ms) => ms >= 0);
}
