import { Command } from "commander";
import { loadEnvironment } from "../environment.js";
import { runUntilSignal } from "../service-process.js";
import { startWorker } from "../service-worker.js";

export const command = new Command("worker")
  .description("run a worker alone; start as many as you want, on any host")
  .action(async () => {
    const environment = await loadEnvironment();
    await runUntilSignal((options) => startWorker(environment, options));
  });
