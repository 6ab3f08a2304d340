import { expect, test } from "vitest";
import { scratchFolder, scratchRepository, writeFiles } from "../support/scratch.js";
import { openToolbox } from "../support/toolbox.js";

const many = (count, entry) => Object.fromEntries(Array.from({ length: count }, (_, at) => entry(at)));

test("a long file is read page by page, with every line once and no character split", async () => {
  const lines = Array.from({ length: 30_000 }, (_, at) => `${"😀".repeat(10)} ${at}`);
  const { answer, refusal } = await openToolbox(scratchFolder({ f: lines.join("\r\n") }));
  const first = await answer("read_file", { path: "f" });
  const [, last, next] = /\[Lines 1-(\d+) of 30000\. Continue with offset (\d+)\.\]$/.exec(first);
  expect(Buffer.byteLength(first)).toBeLessThanOrEqual(12_000);
  expect(first).toContain(`\n${last}\t${lines[last - 1]}\n`);
  expect(await answer("read_file", { path: "f", offset: next, limit: 1 })).toContain(`${next}\t${lines[last]}\n[`);
  expect(await answer("read_file", { path: "f", offset: 30_000, limit: null })).toBe(`30000\t${lines.at(-1)}`);
  expect(await refusal("read_file", { path: "f", offset: 30_001 })).toContain("only 30,000 lines");
});

test("reading copes with other encodings, empty and binary files, and one endless line", async () => {
  const { answer, refusal } = await openToolbox(
    scratchFolder({
      latin: Buffer.from("café", "latin1"),
      wide: Buffer.from("\uFEFFcafé\r\n", "utf16le"),
      empty: "",
      image: Buffer.from([137, 80, 78, 71, 0, 0, 0, 13]),
      bundle: `x${"😀".repeat(600_000)}`,
    }),
  );
  expect(await answer("read_file", { path: "latin" })).toBe("1\tcafé\n[Not UTF-8: shown as Latin-1.]");
  expect(await answer("read_file", { path: "wide" })).toBe("1\tcafé");
  expect(await answer("read_file", { path: "empty" })).toContain("empty");
  expect(await refusal("read_file", { path: "image" })).toContain("binary file of 8 bytes");
  expect(await answer("read_file", { path: "bundle" })).toMatch(/^1\tx(😀)+ \[… line cut\]$/u);
});

test("a wrong path suggests the file that was meant", async () => {
  const { refusal } = await openToolbox(scratchFolder({ "lib/parse.ts": "" }));
  expect(await refusal("read_file", { path: "src/parse.js" })).toContain("Did you mean lib/parse.ts?");
});

test("listings and searches leave out what git ignores, unless asked to look there", async () => {
  const folder = scratchRepository({ ".gitignore": "node_modules/**\n", "src/a.js": "needle", "src/b.md": "needle" });
  writeFiles(folder, { "node_modules/dep/index.js": "needle" });
  const { answer } = await openToolbox(folder);
  expect(await answer("list_files")).toBe(".gitignore\nsrc/a.js\nsrc/b.md");
  expect(await answer("list_files", { depth: 1 })).toBe(".gitignore\nsrc/ (2 files)");
  expect(await answer("list_files", { glob: "**/*.js" })).toBe("src/a.js");
  expect(await answer("list_files", { path: "node_modules/dep" })).toBe("node_modules/dep/index.js");
  expect(await answer("search_files", { pattern: "ne+dle", glob: "*.js" })).toBe("src/a.js\n1\tneedle");
  expect(await answer("search_files", { pattern: "needle", path: "node_modules" })).toContain("dep/index.js");
});

test("a large tree is summed up, and a long listing is paged", async () => {
  const { answer } = await openToolbox(scratchFolder(many(900, (at) => [`src/part${at % 3}/file${at}.js`, "x"])));
  expect(await answer("list_files")).toBe([0, 1, 2].map((at) => `src/part${at}/ (300 files)`).join("\n"));
  const seen = [];
  for (let offset = 0; offset !== undefined; ) {
    const text = await answer("list_files", { glob: "*.js", offset });
    seen.push(...text.split("\n").filter((line) => line.endsWith(".js")));
    offset = /offset (\d+)/.exec(text)?.[1];
  }
  expect([seen.length, new Set(seen).size]).toEqual([900, 900]);
  expect(await answer("search_files", { pattern: "x" })).toMatch(/More matches\. Narrow/);
});

test("a search takes a broken expression as text, a leading dash as a pattern, and limits a noisy file", async () => {
  const { answer } = await openToolbox(scratchFolder({ a: "call(\n".repeat(50), b: "call(--flag\r\n" }));
  expect(await answer("search_files", { pattern: "call(" })).toMatch(
    /plain text.*20\tcall\(\n\[More in this file.\]\nb\n/s,
  );
  expect(await answer("search_files", { pattern: "--flag$" })).toBe("b\n1\tcall(--flag");
  expect(await answer("search_files", { pattern: "call", path: "a" })).toContain("50\tcall(");
});

test("a file's end can be read without knowing its length, and a search can show what is around a match", async () => {
  const { answer } = await openToolbox(scratchFolder({ f: "one\ntwo-2\nthree:3\nfour\n" }));
  expect(await answer("read_file", { path: "f", offset: -2 })).toBe("3\tthree:3\n4\tfour");
  expect(await answer("read_file", { path: "f", offset: -9, limit: 1 })).toMatch(/^1\tone\n/);
  expect(await answer("search_files", { pattern: "two", context: 1 })).toBe("f\n1\tone\n2\ttwo-2\n3\tthree:3");
});
