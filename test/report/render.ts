import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";

/** GitHub Flavored Markdown as HTML, with raw HTML let through so that tests can see it. */
export const render = (markdown) =>
  micromark(markdown, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });

export const tags = (html) => [...html.matchAll(/<(!--|[a-z][a-z\d]*)/gi)].map(([, name]) => name);

/** The text in which GitHub looks for mentions. */
export const prose = (html) => html.replace(/<code[\s\S]*?<\/code>/g, " ").replace(/<[^>]*>/g, "");

export const closedIssues = (text) =>
  [
    ...text.matchAll(
      /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)[\s:*_`]*((?:[\w.-]+\/[\w.-]+)?#\d+|GH-\d+|http\S+\/issues\/\d+)/gi,
    ),
  ].map(([, issue]) => issue);
