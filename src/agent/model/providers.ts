import type { LanguageModelV3, SharedV3ProviderOptions } from "@ai-sdk/provider";
import type { ModelChoice } from "../../config/settings/model.js";
import { compatibleModel } from "./compatible.js";
import { patientFetch } from "./post.js";

export interface Provider {
  /** Called directly: the AI SDK's `generateText` would validate the whole conversation again at each step. */
  language: Pick<LanguageModelV3, "doGenerate">;
  options: SharedV3ProviderOptions;
  /** Set on a message to cache the request up to there, for providers that do not cache unasked. */
  cacheMarker?: SharedV3ProviderOptions;
  maxOutputTokens?: number;
  /** Set on each tool. */
  toolOptions?: { strict: boolean };
}

export async function loadProvider(choice: ModelChoice): Promise<Provider> {
  const { id, options } = choice;
  // A gateway may want no key. Given none, the providers would look in the process's environment.
  const common = { apiKey: choice.apiKey ?? "none", fetch: patientFetch };
  const maxOutputTokens = /claude-(?!3)/.test(id) ? 32_000 : undefined;
  switch (choice.provider) {
    case "anthropic": {
      const { createAnthropic } = await import("@ai-sdk/anthropic");
      const language = createAnthropic({ ...common, baseURL: withPath(choice.baseUrl, "/v1") })(id);
      const cacheMarker = { anthropic: { cacheControl: { type: "ephemeral" } } };
      return { language, options: { anthropic: options }, cacheMarker, maxOutputTokens };
    }
    case "openai": {
      const { createOpenAI } = await import("@ai-sdk/openai");
      const language = createOpenAI({ ...common, baseURL: withPath(choice.baseUrl, "/v1") })(id);
      // With `store` off, reasoning comes back encrypted and is replayed, so any worker can resume the conversation.
      // Strict tools would make every optional argument a required one.
      return { language, options: { openai: { store: false, ...options } }, toolOptions: { strict: false } };
    }
    case "google": {
      const { createGoogleGenerativeAI } = await import("@ai-sdk/google");
      const language = createGoogleGenerativeAI({ ...common, baseURL: withPath(choice.baseUrl, "/v1beta") })(id);
      return { language, options: { google: options } };
    }
    case "bedrock": {
      const { createAmazonBedrock } = await import("@ai-sdk/amazon-bedrock");
      const apiKey = choice.aws.accessKeyId ? "" : common.apiKey;
      const language = createAmazonBedrock({ ...common, ...choice.aws, apiKey, baseURL: choice.baseUrl })(id);
      // Bedrock refuses a cache point for a model that has no cache.
      const cacheMarker = /claude-(?!3|v2|instant)/.test(id)
        ? { bedrock: { cachePoint: { type: "default" } } }
        : undefined;
      return { language, options: { bedrock: options }, cacheMarker, maxOutputTokens };
    }
    case "openai-compatible":
      return { language: compatibleModel(choice), options: {} };
  }
}

/** Vendors' own clients take a bare host and add the API's version themselves, so people write it that way. */
function withPath(url: string | undefined, path: string): string | undefined {
  return url && new URL(url).pathname === "/" ? new URL(path, url).href : url;
}
