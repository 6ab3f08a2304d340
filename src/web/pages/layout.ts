import { html } from "hono/html";

/** Whatever is put into an `html` template is escaped. No page uses `raw`, so outside text stays text. */
export type Html = ReturnType<typeof html>;

const SHORTCUTS = [
  ["j", "Next run or step"],
  ["k", "Previous run or step"],
  ["Enter", "Open it"],
  ["/", "Search"],
  ["n", "Start a fix"],
  ["u", "Back to all runs"],
  ["t", "Light or dark"],
  ["?", "This list"],
];

export const csrfField = (csrf: string | undefined) => html`<input type="hidden" name="csrf" value="${csrf}">`;

export function layout(title: string, csrf: string | undefined, main: Html, head?: Html): Html {
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title} · botfix</title>
  <link rel="icon" href="/assets/icon.svg">
  <link rel="stylesheet" href="/assets/style.css">
  <script src="/assets/theme.js"></script>
  <script src="/assets/page.js" defer></script>
  ${head}
</head>
<body>
  <a class="skip" href="#main">Skip to content</a>
  <header class="top">
    <a class="brand" href="/" data-key="u"><img src="/assets/icon.svg" alt="" width="24" height="24">botfix</a>
    <span id="offline" class="badge warn" role="status" hidden>Reconnecting</span>
    <button class="quiet wide-only" type="button" popovertarget="shortcuts" data-key="?">Shortcuts</button>
    <button class="quiet" type="button" id="theme" data-key="t">Theme</button>
    ${csrf && html`<form method="post" action="/logout">${csrfField(csrf)}<button class="quiet">Sign out</button></form>`}
  </header>
  <main id="main">${main}</main>
  <div id="shortcuts" class="card" popover>
    <h2>Keyboard</h2>
    <dl class="facts">${SHORTCUTS.map(([key, does]) => html`<dt><kbd>${key}</kbd></dt><dd>${does}</dd>`)}</dl>
  </div>
</body>
</html>`;
}

export function messagePage(title: string, message: string, csrf: string | undefined): Html {
  const main = html`<section class="card narrow">
    <h1>${title}</h1><p>${withCode(message)}</p><a class="button" href="/">Back to runs</a>
  </section>`;
  return layout(title, csrf, main);
}

/** Plain text, with what stands between backticks shown as code. */
export function withCode(text: string): Html {
  const pieces = text.split(/(?<!`)`([^`\n]+)`(?!`)/);
  return html`${pieces.map((piece, index) => (index % 2 === 1 ? html`<code>${piece}</code>` : piece))}`;
}

export function outsideLink(url: string, text: string): Html {
  return /^https?:\/\//i.test(url) ? html`<a href="${url}" rel="noreferrer">${text}</a>` : html`${text}`;
}
