import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { RunError } from "../../domain/errors.js";
import { RetryLater } from "../../domain/job.js";
import { ConditionalReads } from "../../github/conditional.js";
import { GitHubOutage } from "../../github/errors.js";
import { Installations, type ListedRepository } from "../../github/installations.js";
import { listLabelled } from "../../github/issues.js";
import { Conversation, listRecent } from "../../github/recent-activity.js";
import { Repo } from "../../github/repository.js";
import { claimsSince } from "../../runs/claims.js";
import { DAY_MS } from "../../runs/keys.js";
import type { WorkerResources } from "../repo-context.js";
import { labelOf } from "../repo-settings.js";
import type { SweepContext } from "../runtime/handlers.js";
import { isFresh } from "./freshness.js";
import { queueMissedComments, queueMissedReviews } from "./missed-comments.js";
import { type Labelled, type Labellings, queueMissedLabels } from "./missed-labels.js";
import { queueMissedPush } from "./missed-pushes.js";

/** A sweep waits out GitHub's usual pause of a minute, a few times for each repository. Longer limits wait for the next. */
const LONGEST_PAUSE_MS = 60_000;
const MOST_PAUSES = 5;

/** What the last sweep of a repository saw. */
interface Seen {
  label: string;
  /** The time of the last push, because only a push can change the label. */
  pushedAt: string | undefined;
  labelled: Labelled[];
  /** The state of each recent conversation, from `stateOf`. */
  states: Set<string>;
  newest: number;
}

const stateOf = ({ number, updated_at, comments, labels }: Conversation) =>
  [number, updated_at, comments, ...labels].join();

/**
 * Looks for labels, commands, reviews and pushes whose delivery was missed, and queues the jobs that a delivery would
 * have. Each repository takes one conditional request, which is free when nothing has changed there.
 */
export class Sweep {
  private readonly installations: Installations;
  private readonly recent = new ConditionalReads(z.array(Conversation));
  private readonly seen = new Map<number, Seen>();
  private readonly labellings = new Map<number, Labellings>();
  /** The pull requests that a repository's unfinished sweep has covered, by state, so that the next try gets further. */
  private readonly covered = new Map<number, Set<string>>();

  constructor(private readonly resources: WorkerResources) {
    this.installations = new Installations(resources.app);
  }

  async run(control: SweepContext): Promise<void> {
    await claimsSince(this.resources.redis);
    let outage: GitHubOutage | undefined;
    /** Trouble with one repository or installation must not keep the others from being swept. */
    const logFailure = (about: object) => (error: unknown) => {
      if (error instanceof GitHubOutage) outage = error;
      else if (!(error instanceof RunError || error instanceof RetryLater)) throw error;
      control.log.warn({ ...about, err: error }, "Could not look for missed deliveries");
    };
    for (const { id: installationId, created_at: installedAt } of await this.installations.list()) {
      const repositories = await waitingOutLimits(
        () => this.installations.repositoriesOf(installationId),
        control.signal,
      ).catch(logFailure({ installationId }));
      if (repositories && Date.now() - installedAt < DAY_MS) await queueLabels(control, installationId, repositories);
      for (const listed of repositories ?? []) {
        control.signal.throwIfAborted();
        const [owner, name] = [listed.owner.login, listed.name];
        if (!listed.has_issues || !control.isAllowed({ owner, name })) continue;
        const sweep = () => this.sweep(control, installationId, listed);
        await waitingOutLimits(sweep, control.signal).catch(logFailure({ repository: `${owner}/${name}` }));
      }
    }
    if (outage) throw outage;
  }

  private async sweep(control: SweepContext, installationId: number, listed: ListedRepository): Promise<void> {
    const repo = await Repo.from(this.resources.app, installationId, listed, async () => {});
    const context = { ...this.resources, repo, job: control };
    const before = this.seen.get(listed.id);
    const recent = await listRecent(this.recent, repo);
    const changed = recent.filter((each) => !before?.states.has(stateOf(each)));
    const states = new Set(recent.filter(({ updated_at }) => !isFresh(updated_at)).map(stateOf));
    const pushedAt = isFresh(Date.parse(listed.pushed_at)) ? undefined : listed.pushed_at;
    const label = before?.pushedAt === listed.pushed_at ? before.label : await labelOf(repo);
    const labelled =
      before?.label === label && changed.length === 0
        ? before.labelled
        : (await listLabelled(repo, label)).map(({ number, updated_at }) => ({ number, updated_at }));

    this.labellings.set(listed.id, await queueMissedLabels(context, labelled, label, this.labellings.get(listed.id)));
    const covered = this.covered.get(listed.id) ?? new Set();
    this.covered.set(listed.id, covered);
    for (const pull of changed.filter((each) => each.isPull && !covered.has(stateOf(each)))) {
      await queueMissedReviews(context, pull);
      await queueMissedPush(context, pull);
      if (states.has(stateOf(pull))) covered.add(stateOf(pull));
    }
    await queueMissedComments(context, changed, label, before?.newest ?? 0);
    this.covered.delete(listed.id);
    this.seen.set(listed.id, { label, pushedAt, labelled, states, newest: recent[0]?.updated_at ?? 0 });
  }
}

/** A limit blocks the whole installation. Going on at once would skip its later repositories, in every sweep that meets one. */
async function waitingOutLimits<T>(action: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let pauses = 0; ; pauses++) {
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof RetryLater) || error.ms > LONGEST_PAUSE_MS) throw error;
      await sleep(error.ms, undefined, { signal });
      if (pauses === MOST_PAUSES) throw error;
    }
  }
}

/** The App is usually installed before the server first starts, so the delivery that would create the label is missed. */
async function queueLabels(control: SweepContext, installationId: number, listed: ListedRepository[]): Promise<void> {
  const repositories = listed.map(({ id, owner, name }) => ({ id, owner: owner.login, name, installationId }));
  const key = `found-installation-${installationId}-${listed.length}`;
  await control.enqueue({ version: 1, kind: "installed", deliveryId: null, repositories }, key);
}
