import { json } from "node:stream/consumers";
import { SuiteRequest } from "../domain/toolbox.js";
import { countBusyThreads } from "../test-runner/busy-threads.js";
import { runSuite } from "../test-runner/run-suite.js";
import { restoreTemporaryFiles } from "./temporary-files.js";

/** Reads a request from standard input and prints the test run. */
export async function printSuite(): Promise<void> {
  const request = SuiteRequest.parse(await json(process.stdin));
  if (request.build) restoreTemporaryFiles();
  const stop = new AbortController();
  process.once("SIGTERM", () => stop.abort());
  const stopCounting = countBusyThreads();
  let busyThreads: number | undefined;
  const run = await runSuite(request, stop.signal).finally(() => {
    busyThreads = stopCounting();
  });
  process.stdout.write(JSON.stringify({ ...run, busyThreads }));
}
