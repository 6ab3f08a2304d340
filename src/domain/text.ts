const isLowSurrogate = (code: number) => code >= 0xdc00 && code <= 0xdfff;

/** At most `length` UTF-16 units from the start, never half a character. */
export function head(text: string, length: number): string {
  if (text.length <= length) return text;
  return text.slice(0, Math.max(0, isLowSurrogate(text.charCodeAt(length)) ? length - 1 : length));
}

/** At most `length` UTF-16 units from the end, never half a character. */
export function tail(text: string, length: number): string {
  if (text.length <= length) return text;
  const start = text.length - length;
  return text.slice(isLowSurrogate(text.charCodeAt(start)) ? start + 1 : start);
}

/** Well-formed text of at most `length` units. A cut keeps both ends, more of the last, and is marked. */
export function clip(text: string, length: number): string {
  if (text.length <= length) return text.toWellFormed();
  const mark = (cut: number) => `\n[… ${cut} characters cut …]\n`;
  const room = length - mark(text.length).length;
  if (room <= 0) return `${head(text, length - 1)}…`.toWellFormed();
  const [start, end] = [head(text, Math.floor(room / 3)), tail(text, Math.floor((room * 2) / 3))];
  return `${start}${mark(text.length - start.length - end.length)}${end}`.toWellFormed();
}

/** One line of at most `length` units. */
export function oneLine(text: string, length: number): string {
  const line = text.replace(/\s+/g, " ").trim();
  return (line.length <= length ? line : `${head(line, length - 1)}…`).toWellFormed();
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
