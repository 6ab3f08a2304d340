import * as z from "zod";
import { positiveInteger, positiveNumber, wordList } from "./read.js";

const isHost = (entry: string) => /^(\*\.)?[\w.-]+(:\d+)?$/.test(entry) && URL.canParse(`https://${entry}`);
const isMirror = (entry: string) => /^https?:\/\/[^*]+$/.test(entry) && URL.canParse(entry);
const HostEntry = z
  .string()
  .refine((entry) => isHost(entry) || isMirror(entry), "expected `host`, `host:port`, `*.domain` or a mirror's URL");

const Replacement = z.string().regex(/^[^=]+=[^=]+$/, "expected pairs such as `node=registry.example/node:22`");

export const SandboxSettings = z.object({
  BOTFIX_SANDBOX: z
    .enum(["auto", "docker", "podman", "bubblewrap"], "expected auto, docker, podman or bubblewrap")
    .default("auto")
    .describe("`auto`, `docker`, `podman` or `bubblewrap`. `serve` and `worker` use bubblewrap only when it is named."),
  BOTFIX_HEAVY_STEPS: positiveInteger()
    .optional()
    .describe(
      "Installs, builds and test runs that go on at once, over all processes that share a host or container and a data folder. By default one per core, as far as the memory holds that many times `BOTFIX_SANDBOX_MEMORY_MB`.",
    ),
  BOTFIX_SANDBOX_MEMORY_MB: positiveInteger().min(128).default(4096).describe("Memory per container."),
  BOTFIX_SANDBOX_CPUS: positiveNumber().min(0.01).default(2).describe("CPU cores per container."),
  BOTFIX_SANDBOX_PIDS: positiveInteger().min(64).default(2048).describe("Processes and threads per container."),
  BOTFIX_SANDBOX_DISK_MB: positiveInteger().default(10_240).describe("What one sandbox may write before it is ended."),
  BOTFIX_SANDBOX_RUNTIME: z.string().optional().describe("The engine's OCI runtime, such as `runsc` for gVisor."),
  BOTFIX_IMAGES: wordList()
    .pipe(z.array(Replacement))
    .transform((pairs) => new Map(pairs.map((pair) => [pair.replace(/=.*/, ""), pair.replace(/.*=/, "")])))
    .prefault("")
    .describe("Images to use in place of others: `node=my/node:22,python:3.12=my/python`. `*` stands for every image."),
  BOTFIX_ALLOWED_HOSTS: wordList()
    .pipe(z.array(HostEntry))
    .default([])
    .describe("More hosts that set-up may reach: `host`, `host:port`, `*.domain`, or the URL of an internal mirror."),
  BOTFIX_REGISTRIES: z
    .string()
    .optional()
    .describe("A JSON file of [private registries and git repositories](private-packages.md), with their credentials."),
});
export type SandboxSettings = z.infer<typeof SandboxSettings>;
