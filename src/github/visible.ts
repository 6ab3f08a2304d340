/** Markdown without its HTML comments and code, where GitHub shows no image and reads no keyword. */
export function withoutHiddenParts(markdown: string): string {
  return markdown.replace(/<!--[\s\S]*?(?:-->|$)|(```|~~~)[\s\S]*?(?:\1|$)|`[^`\n]*`/g, " ");
}
