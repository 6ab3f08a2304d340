import { lstatSync } from "node:fs";
import { join, resolve } from "node:path";
import { type SandboxSpec, WORKSPACE } from "../domain/sandbox.js";

/** How a host folder is mounted. Its `.git` is read-only, since the user's own git runs the hooks in it. */
export function mountsOf({ path, readOnly }: NonNullable<SandboxSpec["folder"]>) {
  const git = join(resolve(path), ".git");
  const found = lstatSync(git, { throwIfNoEntry: false });
  return [
    { from: resolve(path), to: WORKSPACE, readOnly },
    // Mounting a link would bring in whatever it points at.
    ...(found && !found.isSymbolicLink() ? [{ from: git, to: `${WORKSPACE}/.git`, readOnly: true }] : []),
  ];
}
