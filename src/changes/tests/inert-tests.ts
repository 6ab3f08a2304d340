import { type Call, callOf } from "../../syntax/calls.js";
import { childOf, descendants, type SyntaxNode } from "../../syntax/node.js";
import type { DeclaredTest } from "../../syntax/test-outline.js";

/** Calls that only declare a test or mark it, and so do nothing to other tests when the file is loaded. */
const DECLARES = /^(it|test|describe|context|suite|specify|pytest)(\.|$)|^unittest\.skip\w*$/;
/** Python's mocks and Django's settings, which as decorators change something only while their test runs. */
const WAITS_FOR_ITS_TEST =
  /^(unittest\.)?mock\.(patch(\.(object|dict|multiple))?|\w*Mock)$|^django\.test(\.utils)?\.(override|modify)_settings$/;

/** Whether loading a test's file does nothing more for that test. Its title, table and decorators are evaluated then. */
export function isInertUntilRun({ node, body }: Pick<DeclaredTest, "node" | "body">): boolean {
  const outside = descendants(node, (each) => each !== body).filter((each) => each !== body);
  return outside.every((each) => {
    const call = callOf(each);
    if (!call) return !/assignment|update_expression|named_expression/.test(each.type);
    return DECLARES.test(call.path.join(".")) || WAITS_FOR_ITS_TEST.test(importedNameOf(call));
  });
}

/** The called name with the Python module that it comes from, since a project may have a `patch` of its own. */
function importedNameOf({ node, path }: Call): string {
  let root = node;
  while (root.parent) root = root.parent;
  const bringsName = (statement: SyntaxNode) =>
    statement.children.some(({ field, text }) => field === "name" && text === path[0]);
  const statement = root.children.findLast(bringsName);
  if (statement?.type !== "import_from_statement") return path[0] === "unittest" ? path.join(".") : "";
  return [childOf(statement, "module_name")?.text, ...path].join(".");
}
