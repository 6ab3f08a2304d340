import { expect, test } from "vitest";
import { modelSettingsOf } from "../../src/config/settings/model.js";

const keyed = { BOTFIX_MODEL: "openai/gpt-5", BOTFIX_MODEL_API_KEY: "dummy" };

test.each([
  [{}, "BOTFIX_MODEL: this setting is required"],
  [{ BOTFIX_MODEL: "gpt-5" }, "BOTFIX_MODEL: expected provider/model"],
  [{ BOTFIX_MODEL: "anthropic/claude" }, "Set BOTFIX_MODEL_API_KEY or ANTHROPIC_API_KEY"],
  [{ BOTFIX_MODEL: "openai-compatible/qwen" }, "BOTFIX_MODEL_BASE_URL"],
  [{ ...keyed, BOTFIX_MODEL: "bedrock/nova" }, "AWS_REGION"],
  [{ ...keyed, BOTFIX_MODEL_BASE_URL: "localhost:11434" }, "BOTFIX_MODEL_BASE_URL: expected a URL"],
  [{ ...keyed, BOTFIX_MODEL_PRICE: "$3" }, "BOTFIX_MODEL_PRICE: expected dollars"],
  [{ ...keyed, BOTFIX_MODEL_CONTEXT_TOKENS: "32k" }, "BOTFIX_MODEL_CONTEXT_TOKENS: expected a number"],
  [{ ...keyed, BOTFIX_MODEL_OPTIONS: "high" }, "BOTFIX_MODEL_OPTIONS: expected a JSON object"],
])("%j is refused by name", (environment, message) => {
  const refusal = expect.objectContaining({ name: "UsageError", message: expect.stringContaining(message) });
  expect(() => modelSettingsOf(environment)).toThrow(refusal);
});

test("the key falls back to the provider's usual variable, and an id may hold slashes", () => {
  const choice = modelSettingsOf({
    BOTFIX_MODEL: "google/tuned/one",
    BOTFIX_MODEL_API_KEY: " ",
    GEMINI_API_KEY: "dummy\n",
  });
  expect(choice).toMatchObject({ provider: "google", id: "tuned/one", apiKey: "dummy", keySetting: "GEMINI_API_KEY" });
});
