import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { escapeRegExp } from "../pattern.js";
import { placeOf } from "../results/failure.js";
import { watchForResults } from "../results/growing-reports.js";
import type { Runner, StepContext } from "../runner.js";
import { mayRun } from "../toolchain.js";
import prepend from "./prepend.php" with { type: "text" };
import { TeamCityLog } from "./teamcity.js";

const FATAL = /(Fatal|Parse) error: |^An error occurred inside PHPUnit|^(Error in bootstrap script|Cannot open file)/;
const KEPT_LINES = 10;

/** PHPUnit is usually started by its path, so a shim would miss it. An extra ini file makes PHP itself add the flags. */
export const phpunit: Runner = {
  async attach(context) {
    if (!mayRun(context, "php", /^(php|phpunit|composer)$/)) return undefined;
    const { root, env, emit } = context;
    const folder = join(context.folder, "php");
    await mkdir(folder);
    await writeFile(join(folder, "prepend.php"), prepend);
    await writeFile(join(folder, "botfix.ini"), `auto_prepend_file="${join(folder, "prepend.php")}"\n`);
    const fatal: string[] = [];
    return {
      // An empty entry in the list stands for PHP's default folder.
      env: {
        PHP_INI_SCAN_DIR: `${env.PHP_INI_SCAN_DIR ?? ""}:${folder}`,
        BOTFIX_PHP: JSON.stringify({ folder, filter: filterOf(context) }),
      },
      hasNewResults: watchForResults(folder, /\.teamcity$/, /##teamcity\[testFinished/),
      onLine(line) {
        if (fatal.length < KEPT_LINES && (fatal.length > 0 || FATAL.test(line))) fatal.push(line);
      },
      async finish() {
        const message = fatal.join("\n").split(/^(?:PHP )?Stack trace:|^#0 /m)[0] ?? "";
        const stack = fatal.join("\n").replaceAll(" on line ", ":");
        for (const invocation of (await readdir(folder)).filter((name) => name.endsWith(".teamcity"))) {
          const log = new TeamCityLog();
          for (const line of (await readFile(join(folder, invocation), "utf8")).split("\n")) log.add(line);
          emit({ invocation, type: "open", runner: "phpunit" });
          for (const event of log.events) emit({ ...event, invocation });
          if (message && log.planned === undefined) {
            emit({ invocation, type: "load-failure", file: placeOf(root, stack)?.split(":")[0], message });
          } else if (message && !log.isComplete) emit({ invocation, type: "crash", message, stack });
          const wasCutShort = log.finished < (log.planned ?? 0) && (await stopsEarly(context));
          if (log.isComplete && !wasCutShort) emit({ invocation, type: "done" });
        }
      },
    };
  },
};

/** PHPUnit filters by a test's full name, and a test class has the name of its file. */
function filterOf({ paths, testName }: StepContext): string | undefined {
  const classes = paths?.every((path) => path.endsWith(".php")) ? paths.map((path) => basename(path, ".php")) : [];
  const inClass = classes.length > 0 ? `(?=(.*\\\\)?(${classes.map(escapeRegExp).join("|")})::)` : "";
  return inClass || testName ? `/^${inClass}.*${escapeRegExp(testName ?? "")}/` : undefined;
}

/** No flag of PHPUnit 9 overrides these settings of its configuration file. */
async function stopsEarly({ root, step }: StepContext): Promise<boolean> {
  const read = (name: string) => readFile(join(root, step.cwd, name), "utf8").catch(() => "");
  const texts = await Promise.all(["phpunit.xml", "phpunit.xml.dist", "phpunit.dist.xml"].map(read));
  return /\bstopOn\w+\s*=\s*["']true/.test(texts.find(Boolean) ?? "");
}
