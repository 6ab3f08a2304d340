import { createOpenAICompatible } from "@ai-sdk/openai-compatible";
import type { LanguageModelV3Content, LanguageModelV3Message } from "@ai-sdk/provider";
import { z } from "zod";
import type { ModelChoice } from "../../config/settings/model.js";
import { patientFetch } from "./patient-fetch.js";
import type { Provider } from "./providers.js";

/** Servers send arguments as a string, an object, null or not at all. */
const Invocation = z.object({
  name: z.string().catch(""),
  arguments: z
    .unknown()
    .optional()
    .transform((value) => (typeof value === "string" ? value : JSON.stringify(value ?? {}))),
});
const ToolCall = z.looseObject({ id: z.string().optional().catch(undefined), function: Invocation });

const Completion = z.object({
  choices: z.array(
    z.looseObject({
      message: z
        .looseObject({ tool_calls: z.array(ToolCall).nullish(), function_call: Invocation.nullish() })
        .transform(({ function_call, tool_calls, ...message }) => ({
          ...message,
          role: "assistant",
          tool_calls: function_call && !tool_calls?.length ? [{ function: function_call }] : tool_calls,
        })),
    }),
  ),
  usage: z.looseObject({}).optional().catch(undefined),
});

/** Gateways report the failure of the provider behind them with status 200. */
const Failure = z.object({ error: z.object({ code: z.int().min(400).max(599).catch(502) }) });

/** Each server has its own field for reasoning, wants it back in that field, and may refuse the others. */
const Reasoning = z
  .object({ reasoning: z.json(), reasoning_content: z.json(), reasoning_details: z.json(), thinking_blocks: z.json() })
  .partial();
const Reasoned = z.object({ choices: z.array(z.object({ message: Reasoning })) });

/** The chat completions protocol, as the servers that imitate it really speak it. */
export function compatibleModel({ id, baseUrl = "", apiKey }: ModelChoice): Provider["language"] {
  const baseURL = baseUrl.replace(/\/chat\/completions\/?$/, "");
  const model = createOpenAICompatible({ name: "compatible", baseURL, apiKey, fetch: lenientFetch })(id);
  const alternates = /stral/i.test(id);
  return {
    async doGenerate(options) {
      const prompt = options.prompt.flatMap((message, at): LanguageModelV3Message[] =>
        // Mistral's models refuse a user message straight after a tool's result.
        alternates && message.role === "user" && options.prompt[at - 1]?.role === "tool"
          ? [{ role: "assistant", content: [{ type: "text", text: "Noted." }] }, message]
          : [withReasoningFields(message)],
      );
      const result = await model.doGenerate({ ...options, prompt });
      return { ...result, content: [...reasoningOf(result.response?.body), ...result.content.flatMap(replayable)] };
    },
  };
}

async function lenientFetch(...request: Parameters<typeof patientFetch>): Promise<Response> {
  const response = await patientFetch(...request);
  if (!response.ok) return response;
  const body: unknown = await response.json().catch(() => null);
  const completion = Completion.safeParse(body);
  if (completion.success) return Response.json(completion.data);
  return Response.json(body, { status: Failure.safeParse(body).data?.error.code ?? 200 });
}

function reasoningOf(body: unknown): LanguageModelV3Content[] {
  const fields = Object.entries(Reasoned.safeParse(body).data?.choices[0]?.message ?? {}).filter(([, value]) => value);
  if (fields.length === 0) return [];
  return [{ type: "reasoning", text: "", providerMetadata: { openaiCompatible: Object.fromEntries(fields) } }];
}

function withReasoningFields(message: LanguageModelV3Message): LanguageModelV3Message {
  const first = message.role === "assistant" ? message.content[0] : undefined;
  return first?.type === "reasoning" ? { ...message, providerOptions: first.providerOptions } : message;
}

function replayable(part: LanguageModelV3Content): LanguageModelV3Content[] {
  if (part.type === "reasoning") return [];
  // The SDK files Gemini's thought signature under our name, and looks for it under Google's.
  const google = part.providerMetadata?.compatible;
  return [google ? { ...part, providerMetadata: { google } } : part];
}
