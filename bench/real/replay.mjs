import { readFileSync } from "node:fs";
import { call } from "../../dist/demo/scripted-model.js";

export const { cases } = JSON.parse(readFileSync(new URL("cases.json", import.meta.url), "utf8"));

/** A script that writes `files` through the tools: the tests, a test run, the source, and another test run. */
export function replay(bug, files) {
  const write = (paths) =>
    paths.flatMap((path) => [
      call("read_file", { path }),
      call("write_file", { path, content: String(files.get(path)) }),
    ]);
  return [
    ...write(bug.test_files),
    call("run_tests"),
    ...write(bug.source_files),
    call("run_tests"),
    call("git_diff"),
    call("finish", {
      outcome: "fixed",
      title: `Apply the fix from ${bug.package} ${bug.fixed_version}`,
      summary: "A scripted model replayed the upstream change.",
    }),
  ];
}
