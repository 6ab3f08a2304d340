import type { Happening } from "./events.js";

interface Group {
  key: string;
  name: string;
  scope: string;
  /** Of the lines inside it. */
  indent: number;
  /** `block` is a `# name` comment with the points after it. `buffered` is `ok 1 - name {` up to its brace. */
  kind: "subtest" | "block" | "buffered";
  failure?: Point | undefined;
  skipped: boolean;
  points: number;
  failedChild: boolean;
}

interface Point {
  ok: boolean;
  name: string;
  skipped: boolean;
  indent: number;
  notes: string[];
}

const SUMMARY = /^(tests|suites|pass|fail|cancelled|skip|skipped|todo|duration_ms) +[\d.]+$|^ok$|^time=|^failed \d|^\{/;
const NOISE = /^(duration_ms|type|failureType|tapCaught|test|stdio|cwd|source|at|stack):/;

/**
 * Reads TAP line by line. Libraries wait for a subtest to end and know nothing of `# name` blocks, while we need to
 * know which test was running when the stream broke off.
 *
 * A subtest is a test, and the points inside it are its assertions. With `blocks`, so is a `# name` comment, as tape
 * and early tap write them. Any other point is a test by itself.
 */
export class TapReader {
  /** Whether the text had a version line or a plan, and so is more than a line that happens to begin with "ok". */
  isTap = false;
  private readonly open: Group[] = [];
  private point: Point | undefined;
  private inYaml = false;
  private announced: { name: string; indent: number } | undefined;
  private planned: number | undefined;
  private seen = 0;
  private keys = 0;

  constructor(
    private readonly emit: (event: Happening) => void,
    private readonly options: { file?: string | undefined; blocks: boolean },
  ) {}

  line(line: string): void {
    const text = line.trim();
    const indent = line.length - line.trimStart().length;
    if (this.point && this.takeNote(this.point, line, text, indent)) return;
    const point = /^(not )?ok(?: +\d+)?(?: +-)?(?: +|$)/.exec(text);
    const plan = /^1\.\.(\d+)(?: |$)/.exec(text);
    if (!point && !plan && !/^(#|\}$|TAP version \d)/.test(text)) return;
    this.settle();
    if (text.startsWith("# Subtest")) this.announce(text.slice("# Subtest: ".length), indent);
    else if (point) this.begin(!point[1], text.slice(point[0].length), indent);
    else if (text === "}") this.closeBuffered();
    else if (indent > 0) this.enter(indent);
    else if (text.startsWith("#")) this.comment(text.slice(1).trim());
    else {
      this.isTap = true;
      if (plan) this.planned = (this.planned ?? 0) + Number(plan[1]);
    }
  }

  end(): void {
    this.settle();
    this.enter(Number.POSITIVE_INFINITY);
    const complete = this.planned !== undefined && this.seen >= this.planned;
    if (complete || this.open[0]?.failure) this.closeBlock();
    if (complete) this.emit({ type: "done" });
  }

  /** A point's YAML block may hold lines that look like TAP. */
  private takeNote(point: Point, line: string, text: string, indent: number): boolean {
    if (text !== "" && indent <= point.indent) return false;
    if (!this.inYaml && text !== "---") return false;
    const isMarker = (text === "---" && !this.inYaml) || (text === "..." && indent <= point.indent + 4);
    if (isMarker) this.inYaml = !this.inYaml;
    else if (!point.ok && point.notes.length < 80) point.notes.push(line.slice(point.indent + 2, 500));
    return true;
  }

  private announce(name: string, indent: number): void {
    this.enter(indent);
    this.closeBlock();
    // Before version 8, tap indented this line along with the subtest.
    if (indent > (this.open.at(-1)?.indent ?? 0)) this.push(unescapeName(name), indent, "subtest");
    else this.announced = { name: unescapeName(name), indent };
  }

  /** An announced subtest is real once a deeper line follows. Otherwise the name only introduces a point. */
  private enter(indent: number): void {
    const { announced } = this;
    this.announced = undefined;
    if (announced && indent > announced.indent) this.push(announced.name, announced.indent + 4, "subtest");
  }

  private begin(ok: boolean, rest: string, indent: number): void {
    this.enter(indent);
    const isBuffered = rest.endsWith(" {") && !this.options.blocks;
    const text = isBuffered ? rest.slice(0, -2) : rest;
    const directive = /(?:^| )# ?(skip|todo|time=)/i.exec(text);
    const name = unescapeName(text.slice(0, directive?.index).trim());
    const skipped = directive !== null && directive[1] !== "time=";
    if (indent === 0) this.seen++;
    this.point = { ok: ok || skipped, name, skipped, indent, notes: [] };
    if (!isBuffered) return;
    this.push(name, indent + 4, "buffered").skipped = skipped;
    this.point = undefined;
  }

  /** Counts the last point, now that its notes are complete. */
  private settle(): void {
    const { point } = this;
    [this.point, this.inYaml] = [undefined, false];
    if (!point) return;
    let group = this.open.at(-1);
    if (group && point.indent < group.indent) {
      while ((this.open.at(-2)?.indent ?? 0) > point.indent) this.close();
      group = this.open.at(-1) ?? group;
      if (!point.ok && !group.failedChild) group.failure ??= point;
      group.skipped = point.skipped;
      this.close();
    } else if (group) {
      group.skipped = point.skipped && group.kind === "block" && (group.points === 0 || group.skipped);
      group.points++;
      if (!point.ok) group.failure ??= point;
    } else {
      const test = { key: String(this.keys++), name: point.name || `test ${this.seen}`, file: this.options.file };
      this.emit({ type: "result", ...test, ...outcomeOf(point.ok ? undefined : point, point.skipped) });
    }
  }

  private comment(text: string): void {
    if (!this.options.blocks || this.open.some(({ kind }) => kind !== "block")) return;
    this.closeBlock();
    if (SUMMARY.test(text)) return;
    const directive = /^(SKIP|TODO) /.exec(text);
    this.push(text.slice(directive?.[0].length), 0, "block").skipped = directive !== null;
  }

  private push(name: string, indent: number, kind: Group["kind"]): Group {
    const parent = this.open.at(-1);
    const scope = parent ? `${parent.scope && `${parent.scope} › `}${parent.name}`.slice(0, 1000) : "";
    const group = {
      key: String(this.keys++),
      name,
      scope,
      indent,
      kind,
      skipped: false,
      points: 0,
      failedChild: false,
    };
    this.open.push(group);
    this.emit({ type: "start", key: group.key, name, scope, file: this.options.file, parent: parent?.key });
    return group;
  }

  private closeBlock(): void {
    if (this.open.at(-1)?.kind === "block") this.close();
  }

  private closeBuffered(): void {
    if (this.open.at(-1)?.kind === "buffered") this.close();
  }

  private close(): void {
    const group = this.open.pop();
    if (!group) return;
    const { key, name, scope, failure, skipped, failedChild } = group;
    const parent = this.open.at(-1);
    if (parent && (failure || failedChild)) parent.failedChild = true;
    this.emit({ type: "result", key, name, scope, file: this.options.file, ...outcomeOf(failure, skipped) });
  }
}

const unescapeName = (name: string) => name.replace(/\\([\\#])/g, "$1");

function outcomeOf(failure: Point | undefined, skipped: boolean) {
  if (skipped || !failure) return { status: skipped ? "skipped" : "passed" } as const;
  let keep = true;
  const told = failure.notes.filter((line) => {
    if (/^\w/.test(line)) keep = !NOISE.test(line);
    return keep;
  });
  const notes = failure.notes.join("\n");
  const file = /^ {0,8}file(?:Name)?: +(.+)$/m.exec(notes)?.[1];
  const line = /^ {0,8}line(?:Number)?: +(\d+)$/m.exec(notes)?.[1];
  const stack = file && line ? `${file}:${line}\n${notes}` : notes;
  return { status: "failed", message: [failure.name, ...told].join("\n"), stack } as const;
}
