import { join, posix } from "node:path";
import * as z from "zod";
import { runGroup } from "../../process/run-group.js";
import { quote } from "../../process/shell.js";
import type { Runner, StepContext } from "../runner.js";
import { shim } from "../shim.js";
import { isInstalled, mayRun } from "../toolchain.js";
import { CargoReport, FOLDER_MARK, TARGET_MARK } from "./cargo-report.js";

/** The sources that changed in any way since the last call, or all sources for the first call, as a test for `find`. */
const CHANGED = '-cnewer "$target/.botfix-run"';

/** A snapshot may not keep change times, so after a compile that was done ahead the changed files are known by name. */
function staleSources({ changedSinceCompile: changed }: StepContext): string {
  if (!changed) return CHANGED;
  if (changed.length === 0) return "-false";
  // A macro or a build script may list a folder of tests, and Cargo would not notice a new file in it.
  const areIntegrationTests = changed.every((path) => /(^|\/)tests\//.test(path) && !/(^|\/)src\//.test(path));
  return areIntegrationTests ? "'(' -path '*/tests/*' -o -name build.rs ')'" : "-true";
}

/**
 * Cargo decides what to rebuild by modification time, which `mv`, `cp -p` and snapshots preserve. So this script
 * touches the stale sources. It also merges the two output streams, so that each binary's heading stays above its results.
 */
const script = (context: StepContext) => `
renew() { find "$top" -path "$target" -prune -o -name '*.rs' "$@" -exec touch -c {} +; }
[ "$1" = test ] || exec cargo "$@"
shift
top=$(dirname "$(cargo locate-project --workspace --message-format plain 2> /dev/null)")
target=\${CARGO_TARGET_DIR:-$top/target}
if [ -d "$target" ]; then
  [ -e "$target/.botfix-run" ] || touch -t 197101010000 "$target/.botfix-run"
  if mkdir ${quote(join(context.folder, "called"))} 2> /dev/null; then renew ${staleSources(context)}; else renew ${CHANGED}; fi
  touch "$target/.botfix-run"
fi
for word; do
  shift
  case $word in -q | --quiet | --no-fail-fast) ;; *) set -- "$@" "$word" ;; esac
done
case " $* " in *" -- "* | *" --no-run "*) ;; *) [ -z "$BOTFIX_TEST_NAME" ] || set -- "$@" -- "$BOTFIX_TEST_NAME" ;; esac
echo "${FOLDER_MARK}$top from $(pwd -P)"
exec cargo test --no-fail-fast "$@" 2>&1`;

const Metadata = z.object({
  packages: z.array(
    z.object({
      id: z.string(),
      name: z.string(),
      targets: z.array(
        z.object({
          name: z.string(),
          kind: z.array(z.string()),
          src_path: z.string(),
          test: z.boolean(),
          doctest: z.boolean(),
          "required-features": z.array(z.string()).optional(),
        }),
      ),
    }),
  ),
  workspace_default_members: z.array(z.string()).optional(),
});

export const cargoTest: Runner = {
  async attach(context) {
    if (!mayRun(context, "rust", /^cargo$/) || !isInstalled(context, "cargo")) return undefined;
    const report = new CargoReport(context);
    // Only with one thread is a test named before it runs, and so known when it hangs or takes the process down.
    const env = { RUST_TEST_THREADS: context.env.RUST_TEST_THREADS ?? "1", CARGO_NET_OFFLINE: "true" };
    return {
      command: await commandByTarget(context),
      env: { ...env, BOTFIX_TEST_NAME: context.testName ?? "", ...(await shim(context, "cargo", script(context))) },
      onLine: (line) => report.add(line),
      finish: () => report.end(),
    };
  },
};

/** One target that does not compile stops all of `cargo test`. When that happens, each target is tested by itself. */
async function commandByTarget(context: StepContext): Promise<string | undefined> {
  const { step, paths, root } = context;
  const isPlain = /^cargo test( --(workspace|all|locked|offline|release|no-fail-fast|[\w-]*features([ =][\w,/-]+)?))*$/;
  const metadata = isPlain.test(step.command) ? await metadataOf(context) : undefined;
  if (!metadata) return undefined;
  const single = step.command.replace(/ --(workspace|all)(?= |$)/, "");
  const members = single === step.command ? metadata.workspace_default_members : undefined;
  const targets = metadata.packages
    .filter(({ id }) => members?.includes(id) ?? true)
    .flatMap(({ name, targets }) => targets.map((target) => ({ ...target, crate: name })));

  const runs = targets.flatMap(({ crate, name, kind: [kind = ""], src_path, test, doctest, ...target }) => {
    if (target["required-features"]?.length && !step.command.includes("--all-features")) return [];
    const own = ["bin", "test", "example", "bench"].includes(kind) ? `--${kind} ${quote(name)}` : "--lib";
    const file = posix.relative(root, src_path);
    const covers = kind === "test" && !file.endsWith("/main.rs") ? file : posix.dirname(file);
    return [...(test ? [own] : []), ...(doctest ? ["--doc"] : [])].map((selection) => ({
      file: kind === "test" ? file : undefined,
      command: `echo ${quote(TARGET_MARK + covers)}; ${single} -p ${quote(crate)} ${selection}`,
      selection,
    }));
  });
  const chosen = paths?.map((path) => runs.find(({ file }) => file === path));
  const narrow = chosen?.every((run) => run !== undefined) ? chosen : undefined;
  const whole = [step.command, ...(narrow ?? []).map(({ selection }) => selection)].join(" ");
  const buildLog = quote(join(context.folder, "build.log"));
  return [
    `${whole} --no-run > ${buildLog} 2>&1 && exec ${whole}`,
    ...(narrow ?? runs).map(({ command }) => command),
    // This line reports errors outside the test targets, such as an example that does not compile.
    `echo ${quote(TARGET_MARK)}; cat ${buildLog}; exit 101`,
  ].join("\n");
}

async function metadataOf({ root, step, env }: StepContext): Promise<z.infer<typeof Metadata> | undefined> {
  const chunks: Buffer[] = [];
  const { exitCode } = await runGroup(["cargo", "metadata", "--no-deps", "--offline", "--format-version=1"], {
    cwd: join(root, step.cwd),
    env,
    timeoutSeconds: 60,
    onOutput: (chunk, stream) => stream === "stdout" && chunks.push(chunk),
  });
  return exitCode === 0 ? Metadata.safeParse(JSON.parse(Buffer.concat(chunks).toString())).data : undefined;
}
