import { readdirSync, readFileSync } from "node:fs";

const SAMPLE_MS = 400;
/** Fewer samples than this say too little. */
const LEAST_SAMPLES = 8;

/**
 * Starts counting the sandbox's threads that use a core or wait for one. Unlike CPU time, that count does not fall on a
 * busy machine. The returned function stops, and gives the average, or undefined when `/proc` did not tell.
 */
export function countBusyThreads(): () => number | undefined {
  let samples = 0;
  let total = 0;
  const timer = setInterval(() => {
    const states = threadStates();
    // This thread is running too. A kernel that does not say so reports no true states.
    if (!states.includes("R")) return;
    samples++;
    total += states.filter((state) => state === "R").length - 1;
  }, SAMPLE_MS);
  return () => {
    clearInterval(timer);
    return samples < LEAST_SAMPLES ? undefined : total / samples;
  };
}

function threadStates(): string[] {
  const processes = unlessGone(() => readdirSync("/proc")).filter((name) => /^\d+$/.test(name));
  const threads = processes.flatMap((id) =>
    unlessGone(() => readdirSync(`/proc/${id}/task`).map((thread) => `/proc/${id}/task/${thread}`)),
  );
  return threads.flatMap((folder) => unlessGone(() => [stateIn(readFileSync(`${folder}/stat`, "latin1"))]));
}

/** The state follows the program's name, which stands in brackets and may hold brackets itself. */
const stateIn = (stat: string) => stat.charAt(stat.lastIndexOf(")") + 2);

function unlessGone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
