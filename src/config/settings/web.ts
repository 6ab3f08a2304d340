import * as z from "zod";
import { wordList } from "./read.js";

const origin = z.url({ protocol: /^https?$/, error: "expected origins such as https://editor.example.com" });

export const WebSettings = z.object({
  BOTFIX_ADMIN_TOKEN: z
    .string()
    .regex(/^[ -~]+$/, "expected printable ASCII, since it travels in a header")
    .optional()
    .describe("Opens the dashboard, `/api/runs`, `/metrics` and `/mcp`. Unset, they are off."),
  BOTFIX_MCP_TRANSPORT: z
    .enum(["stateless", "stateful", "sse"])
    .default("stateless")
    .describe("How `/mcp` speaks: Streamable HTTP without or with sessions, or `sse` to add the legacy transport."),
  BOTFIX_MCP_ORIGINS: wordList()
    .pipe(z.array(origin.transform((url) => new URL(url).origin)))
    .default([])
    .describe("Web origins that may call `/mcp`, beside the dashboard's own."),
});
export type WebSettings = z.infer<typeof WebSettings>;
