import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Runner } from "../../ecosystem.js";
import { hookNodeTest } from "./node-test.js";
import { type Hook, type ProbeSettings, startProbe } from "./probe.js";

const HOOKS: Hook[] = [hookNodeTest];

/**
 * Preloads the hooks into every Node process of a command. The command itself stays as the repository wrote it, with
 * its flags, wrappers and reporters, and a runner is found behind any script.
 */
export const preload: Runner = {
  async attach({ root, folder, eventsPath, paths, env }) {
    const script = join(folder, "probe.cjs");
    const option = `--require ${JSON.stringify(script)}`;
    const settings: ProbeSettings = { eventsPath, folder, option, paths: paths?.map((path) => join(root, path)) };
    await writeFile(script, `(${startProbe})(require, ${JSON.stringify(settings)}, [${HOOKS.join(",\n")}]);\n`);
    return { env: { NODE_OPTIONS: `${option} ${env.NODE_OPTIONS ?? ""}`.trim() } };
  },
};
