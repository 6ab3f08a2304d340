import { readdir, rmdir, unlink } from "node:fs/promises";
import * as z from "zod";
import { locate } from "../location.js";
import { requireExisting } from "../ripgrep.js";
import { defineTool } from "../tool.js";

export const deleteFile = defineTool({
  name: "delete_file",
  description: "Delete a file.",
  input: z.strictObject({ path: z.string() }),
  access: "writes",
  async run({ path }, session, signal) {
    const place = await locate(session.root, path, "keep");
    await session.policy.requireWritable([place.named, place.path]);
    const isFolder = (await requireExisting(session, place, signal)).isDirectory();
    if (isFolder && (await readdir(place.absolute)).length > 0) {
      throw new Error(`${place.named} is a folder that is not empty. Delete its files one by one.`);
    }
    await (isFolder ? rmdir : unlink)(place.absolute);
    return { text: `Deleted ${place.path}.`, effects: { wrote: [place.path] } };
  },
});
