import * as z from "zod";
import { plural } from "../../domain/text.js";
import { pathspec } from "../git.js";
import { locate } from "../location.js";
import { defineTool } from "../tool.js";

export const gitRestore = defineTool({
  name: "git_restore",
  description: "Undo changes to tracked files.",
  input: z.strictObject({ path: z.string() }),
  access: "writes",
  async run({ path }, { root, git, policy }, signal) {
    const place = await locate(root, path, "keep");
    const list = (...flags: string[]) =>
      git.fields(["ls-files", ...flags, "-z", "--", pathspec(place.path)], { signal });
    const changed = await list("--modified");
    if (changed.length === 0) {
      if ((await list()).length > 0) return { text: `${place.path} has no changes to undo.` };
      throw new Error(`Git does not track ${place.named}. delete_file removes a new file.`);
    }
    // In a run, this is how the agent takes back a protected change. In a person's folder, the change is theirs.
    if (!(await git.startIndex())) policy.requireUnprotected(changed);
    await git.fields(["checkout-index", "--force", "-z", "--stdin"], { input: `${changed.join("\0")}\0`, signal });
    const restored = changed.length === 1 ? changed[0] : plural(changed.length, "file");
    return { text: `Restored ${restored}.`, effects: { wrote: changed } };
  },
});
