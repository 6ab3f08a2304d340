import type { ToolboxOptions } from "../domain/toolbox.js";
import type { Tool } from "./tool.js";
import { deleteFile } from "./tools/delete-file.js";
import { editFile } from "./tools/edit-file.js";
import { gitBlame } from "./tools/git-blame.js";
import { gitDiff } from "./tools/git-diff.js";
import { gitLog } from "./tools/git-log.js";
import { gitRestore } from "./tools/git-restore.js";
import { gitShow } from "./tools/git-show.js";
import { listFiles } from "./tools/list-files.js";
import { moveFile } from "./tools/move-file.js";
import { readFile } from "./tools/read-file.js";
import { runCommand } from "./tools/run-command.js";
import { runTests } from "./tools/run-tests.js";
import { searchFiles } from "./tools/search-files.js";
import { writeFile } from "./tools/write-file.js";

export function toolsFor({ readOnly, commands }: ToolboxOptions): Tool[] {
  const tools = [
    ...[readFile, listFiles, searchFiles, editFile, writeFile, moveFile, deleteFile],
    ...[gitDiff, gitLog, gitShow, gitBlame, gitRestore],
    ...[runTests, runCommand(commands)],
  ];
  return tools.filter((tool) => !readOnly || tool.access === "reads");
}
