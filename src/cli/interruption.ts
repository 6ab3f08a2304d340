/** Aborts at the first Ctrl-C or SIGTERM, so that a command can clean up. A second one ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => controller.abort(new Error("Interrupted.")));
  return controller.signal;
}
