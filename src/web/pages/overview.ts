import { html } from "hono/html";
import { plural } from "../../domain/text.js";
import type { QueueDepth, QueueName } from "../../queue/queues.js";
import type { RunPage } from "../../runs/listing.js";
import type { RunSummary } from "../../runs/summary.js";
import type { WorkerStatus } from "../../runs/worker-registry.js";
import type { RunQuery } from "../operations.js";
import { ago, cause, cost, issueName, pullRequestLink, RESULTS, statusBadge, timeTaken } from "./labels.js";
import { csrfField, type Html, layout } from "./layout.js";
import { type Day, trends } from "./trends.js";

interface Overview {
  query: RunQuery;
  params: URLSearchParams;
  page: RunPage;
  repositories: string[];
  days: Day[];
  depth: Record<QueueName, QueueDepth>;
  alive: WorkerStatus[];
  csrf: string | undefined;
}

/** This page's address with one parameter changed. */
function linkWith({ params }: Overview, name: string, value: string): string {
  const changed = [...params, [name, value]].filter(([key, old]) => old && (key !== name || old === value));
  return `/?${new URLSearchParams(Object.fromEntries(changed))}`;
}

function fleet({ depth: { fix, control }, alive }: Overview): Html {
  const worker = ({ host, sandbox, runs, concurrency, startedAt }: WorkerStatus) =>
    html`<li><strong>${host}</strong> · ${sandbox} · ${runs.length} of ${concurrency} busy · started ${ago(startedAt)}</li>`;
  return html`<div id="fleet" data-live>
    <details class="fleet">
      <summary>${fix.active} running · ${fix.waiting + fix.delayed} queued · ${plural(alive.length, "worker")}</summary>
      <ul>
        ${alive.map(worker)}
        <li>Control queue: ${control.active} active, ${control.waiting} waiting, ${control.delayed} delayed</li>
      </ul>
    </details>
    ${alive.length === 0 && html`<p class="notice warn">No worker is running, so nothing will start. Run <code>botfix worker</code>.</p>`}
  </div>`;
}

function select(name: string, all: string, chosen: string | undefined, options: string[][]): Html {
  return html`<select name="${name}" aria-label="${name}"><option value="">${all}</option>
    ${options.map(([value, text]) => html`<option value="${value}" ${value === chosen && "selected"}>${text}</option>`)}
  </select>`;
}

function filters({ query, repositories, days }: Overview): Html {
  const results = Object.entries(RESULTS).map(([value, { name }]) => [value, name]);
  const states = Object.entries({ queued: "Queued", running: "Running", done: "Done" });
  return html`<form class="filters" role="search" action="/">
    <input type="search" name="text" value="${query.text}" maxlength="200" placeholder="Search titles or #number" aria-label="Search" data-key="/">
    ${select(
      "repository",
      "All repositories",
      query.repository?.toLowerCase(),
      repositories.map((name) => [name, name]),
    )}
    ${select("state", "Any state", query.state, states)}
    ${select("result", "Any result", query.result, results)}
    <input type="hidden" name="days" value="${days.length}">
    <button>Filter</button>
  </form>`;
}

function runRow(run: RunSummary): Html {
  return html`<li class="run">
    <span class="status">${statusBadge(run)}</span>
    <span class="what">
      <a class="title" id="${run.id}" href="/runs/${run.id}" data-stop><bdi>${run.issue.title}</bdi></a>
      <span class="meta"><span>${issueName(run)}</span><span>${cause(run)}</span>${pullRequestLink(run)}
        ${run.unpublished && html`<span class="bad">not published</span>`}</span>
    </span>
    <span class="numbers"><span title="Cost">${cost(run.usage)}</span><span title="Time taken">${timeTaken(run)}</span>${ago(run.createdAt)}</span>
  </li>`;
}

function runList(view: Overview): Html {
  const { page, query, repositories } = view;
  const empty =
    repositories.length === 0
      ? html`<h2>No runs yet</h2><p>Add the <code>bot-fix</code> label to an issue in a repository where the App is installed,
          and its run appears here.</p><p>If nothing happens, <code>botfix doctor</code> says why.</p>`
      : html`<h2>No runs match</h2><p><a href="/">Clear the filters</a></p>`;
  return html`<div id="runs" data-live>
    ${page.runs.length > 0 ? html`<ol class="runs">${page.runs.map(runRow)}</ol>` : html`<div class="empty">${empty}</div>`}
    ${
      (query.cursor || page.next) &&
      html`<nav class="paging" aria-label="Pages">
        ${query.cursor && html`<a class="button" href="${linkWith(view, "cursor", "")}">Newest</a>`}
        ${page.next && html`<a class="button" rel="next" href="${linkWith(view, "cursor", page.next)}">Older</a>`}
      </nav>`
    }
  </div>`;
}

export function overviewPage(view: Overview): Html {
  const range = (days: number) =>
    html`<a href="${linkWith(view, "days", String(days))}" aria-current="${String(days === view.days.length)}">${days} days</a>`;
  const main = html`<div class="heading" data-refresh="5">
      <h1>Runs</h1>
      <button class="primary" type="button" popovertarget="start" data-key="n">Start a fix</button>
    </div>
    <div class="subheading">
      ${fleet(view)}
      <nav class="ranges" aria-label="Period of the charts">${[14, 30, 90].map(range)}</nav>
    </div>
    ${trends(view.days)}
    <section class="card flush">${filters(view)} ${runList(view)}</section>
    <form id="start" class="card narrow" popover method="post" action="/runs">
      <h2>Start a fix</h2>
      <label>Issue <input name="issue" placeholder="owner/name#12, or its address" required autofocus></label>
      ${csrfField(view.csrf)}<button class="primary">Start</button>
    </form>`;
  return layout("Runs", view.csrf, main);
}
