import picomatch from "picomatch";

/**
 * Whether a path is protected. Patterns read as in `.gitignore`: one with no slash inside matches at any depth, and one
 * that names a folder covers all that is under it. Letter case is ignored, since some checkouts ignore it.
 */
export function protectedBy(patterns: readonly string[]): (path: string) => boolean {
  const globs = patterns.flatMap((pattern) => {
    const trimmed = pattern.replace(/\/$/, "");
    const glob = trimmed.includes("/") ? trimmed.replace(/^\.?\//, "") : `**/${trimmed}`;
    return glob ? [glob, `${glob}/**`] : [];
  });
  const matches = picomatch(globs, { dot: true, nocase: true, nonegate: true });
  return (path) => matches(path);
}
