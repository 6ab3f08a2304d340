// Measures each row beside its reference. Names choose rows, and --small only checks that the rows still run.
import { cpus, loadavg, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { Scratch } from "./scratch.mjs";

const ROWS = [
  ...["slow-project", "real-projects", "warm-run", "docker", "second-run", "step", "tokens", "find", "webhooks"],
  ...["memory", "requests", "waiting-runs", "workers", "services"],
  ...["many-files", "many-tests", "long-log"],
];

const options = { project: { type: "string", multiple: true }, data: { type: "string" } };
const { values, positionals } = parseArgs({ options, allowPositionals: true, strict: false });
const { small = false, project, data, ...unknownOptions } = values;
const unknown = [...Object.keys(unknownOptions), ...positionals.filter((name) => !ROWS.includes(name))];
if (unknown.length > 0) {
  console.error(
    `There is no ${unknown[0]}. Give --small, --project, --data, or any of these rows: ${ROWS.join(", ")}.`,
  );
  process.exit(2);
}

let scratch;
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => scratch?.clear().finally(() => process.exit(1)));
// A container engine has a signal handler of its own, which may end the process before ours is done.
process.on("exit", () => scratch?.removeFolders());

const table = [["row", "measure", "botfix", "reference", "target", "result", "load"]];
for (const name of positionals.length > 0 ? positionals : ROWS) {
  const [load, started] = [loadavg()[0].toFixed(1), Date.now()];
  scratch = new Scratch(small);
  try {
    const { measure } = await import(`./rows/${name}.mjs`);
    for (const { what, figure, reference = "", target = "", met } of await measure(scratch, { project, data })) {
      table.push([name, what, figure, reference, target, target && (met ? "met" : "missed"), load]);
    }
  } catch (error) {
    console.error(error);
    table.push([name, "", "", "", "", "not measured", load]);
    process.exitCode = 1;
  } finally {
    await scratch.clear();
  }
  console.error(`${name} took ${Math.round((Date.now() - started) / 1000)} s`);
}

const widths = table[0].map((_, column) => Math.max(...table.map((cells) => cells[column].length)));
table.splice(
  1,
  0,
  widths.map((width) => "-".repeat(width)),
);
console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
console.log(
  `Load is the one-minute average as the row began.${small ? " These sizes are too small to judge by." : ""}\n`,
);
for (const cells of table) console.log(`| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`);
