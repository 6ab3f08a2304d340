const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };
const PART = /(\d+(?:\.\d+)?)(d|h|m|s|ms)/g;

/** The milliseconds in a duration such as "1h30m" or "250ms". */
export function parseDuration(text) {
  const parts = [...text.matchAll(PART)];
  if (parts.length === 0) throw new TypeError(`Not a duration: ${text}`);
  return parts.reduce((sum, [, amount, unit]) => sum + amount * UNITS[unit], 0);
}
