import assert from "node:assert/strict";
import { basename } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { mediansOf, millisecondsOf, time, times } from "../figures.mjs";
import { filesystemServer } from "../peers.mjs";
import { BOTFIX } from "../programs.mjs";
import { modulePath, modules, repositoryOf } from "../project.mjs";

export async function measure(scratch) {
  const total = scratch.size(20_000, 200);
  const folder = repositoryOf(scratch, modules(total), { checkOut: true });
  const wanted = modulePath(total / 2);
  const glob = `**/${basename(wanted)}`;
  const env = { ...scratch.env, BOTFIX_SANDBOX: "bubblewrap", BOTFIX_DATA_DIR: scratch.folder("data") };

  async function searchWith(args, request) {
    const client = new Client({ name: "bench", version: "1" });
    scratch.defer(() => client.close());
    await client.connect(
      new StdioClientTransport({ command: process.execPath, args, env, cwd: scratch.root, stderr: "ignore" }),
    );
    return () =>
      millisecondsOf(async () => assert.ok((await client.callTool(request)).content[0].text.includes(wanted)));
  }

  const [ours, theirs] = await mediansOf(
    scratch.size(7, 1),
    await searchWith([BOTFIX, "tools", folder], { name: "list_files", arguments: { glob } }),
    await searchWith([filesystemServer(), folder], {
      name: "search_files",
      arguments: { path: folder, pattern: glob },
    }),
  );
  return [
    {
      what: "finding one file",
      figure: `${time(ours)} (${times(theirs / ours)})`,
      reference: `server-filesystem: ${time(theirs)}`,
      target: "15× faster",
      met: theirs >= 15 * ours,
    },
  ];
}
