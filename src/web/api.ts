import { Hono } from "hono";
import * as z from "zod";
import { cancelRun, describeRun, readPatch, readQuery, readTranscript, retryRun, startFix } from "./operations.js";
import type { WebParts } from "./parts.js";
import { checked } from "./refusal.js";

const StartRequest = z.object({ issue: z.string() }, 'expected JSON such as {"issue": "owner/name#12"}');

// Plain text, so that no browser runs or renders what a repository wrote.
const AS_TEXT = { "content-type": "text/plain; charset=utf-8" };

export function apiRoutes(parts: WebParts) {
  return new Hono()
    .get("/", async (c) => c.json(await parts.runs.list(readQuery(c.req.query()))))
    .post("/", async (c) => {
      const { issue } = checked(StartRequest, await c.req.json().catch(() => undefined));
      return c.json(await startFix(parts, issue), 202);
    })
    .get("/:id", async (c) => c.json(await describeRun(parts, c.req.param("id"))))
    .get("/:id/transcript", async (c) => c.body(await readTranscript(parts, c.req.param("id")), 200, AS_TEXT))
    .get("/:id/patch", async (c) => c.body(new Uint8Array(await readPatch(parts, c.req.param("id"))), 200, AS_TEXT))
    .post("/:id/retry", async (c) => c.json(await retryRun(parts, c.req.param("id")), 202))
    .post("/:id/cancel", async (c) => {
      await cancelRun(parts, c.req.param("id"));
      return c.json({ message: "The run is being cancelled." }, 202);
    });
}
