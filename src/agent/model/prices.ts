import * as z from "zod";
import type { ModelChoice } from "../../config/settings/model.js";

/** The tokens of one call. `input` includes those read from and written to the cache. */
export const Tokens = z.object({
  input: z.number(),
  cacheRead: z.number(),
  cacheWrite: z.number(),
  output: z.number(),
});
export type Tokens = z.infer<typeof Tokens>;

export interface Listing {
  /** Dollars for one call, or null when the price is unknown. */
  price(tokens: Tokens): number | null;
  window?: number;
}

/** The operator's price, or else the one that genai-prices ships with. Nothing is fetched. */
export async function listingOf(choice: ModelChoice): Promise<Listing> {
  const listed = await lookUp(choice);
  const own = choice.price;
  if (!own) return listed;
  const price = ({ input, cacheRead, output }: Tokens) =>
    ((input - cacheRead) * own.input + cacheRead * own.cached + output * own.output) / 1e6;
  return { ...listed, price };
}

async function lookUp({ provider, id, baseUrl }: ModelChoice): Promise<Listing> {
  const compatible = provider === "openai-compatible";
  // Every listed host is https, so a local server is spared the time that the list takes to load.
  if (compatible && !baseUrl?.startsWith("https:")) return { price: () => null };
  const { calcPrice } = await import("@pydantic/genai-prices");
  const seller = compatible ? { providerApiUrl: baseUrl } : { providerId: provider === "bedrock" ? "aws" : provider };
  const price = ({ input, cacheRead, cacheWrite, output }: Tokens) => {
    const cache = { cache_read_tokens: cacheRead, cache_write_tokens: cacheWrite };
    return calcPrice({ input_tokens: input, output_tokens: output, ...cache }, id, seller)?.total_price ?? null;
  };
  return { price, window: calcPrice({}, id, seller)?.model.context_window };
}
