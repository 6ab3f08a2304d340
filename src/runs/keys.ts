/** Every Redis key of the run store. The queues keep theirs under `botfix:queue:`. */
export const keys = {
  /** A hash: `record`, `summary`, `revision`, `checkpoint`, and `cancelled` once it is. */
  run: (id: string) => `botfix:run:${id}`,
  events: (id: string) => `botfix:events:${id}`,
  /** The issue's one unfinished run. */
  active: (repositoryId: number, issue: number) => `botfix:active:${repositoryId}:${issue}`,
  cause: (cause: string) => `botfix:cause:${cause}`,
  /** Unfinished runs, scored by their place in line: all of them, or one repository's. */
  line: (repositoryId: number | "all") => `botfix:line:${repositoryId}`,
  /** Run ids, which sort by time. */
  index: (name: string) => `botfix:index:${name}`,
  repositories: "botfix:repositories",
  tally: (day: string) => `botfix:tally:${day}`,
  spend: (installationId: number, day: string) => `botfix:spend:${installationId}:${day}`,
  workers: "botfix:workers",
};

export const DAY_MS = 86_400_000;

/** The UTC date, as `2026-01-31`. */
export const dayOf = (time: number) => new Date(time).toISOString().slice(0, 10);

/** The start of every id made at this time. Ids sort by it. */
export const idPrefixAt = (time: number) => `run-${Math.max(0, Math.floor(time)).toString(36).padStart(9, "0")}`;
