import { callOf, isFunction } from "../../syntax/calls.js";
import { childOf, descendants, isComment, namedChildren, type SyntaxNode } from "../../syntax/node.js";
import { parse } from "../../syntax/parse.js";
import { type DeclaredTest, declaredTests } from "../../syntax/test-outline.js";
import type { Change } from "../rules.js";
import { isInertUntilRun } from "./inert-tests.js";

const PUNCTUATION = /^[,;()]$/;

/**
 * Whether the only change to a test file is new tests, with the names that they import from modules that it already
 * imports. Then none of the new code runs before one of those tests starts.
 */
export const onlyAddsTests = async (change: Change) => (await addedTests(change)) !== undefined;

/** The tests that such a change adds. The result is undefined for any other change. */
export async function addedTests({ path, before, after }: Change): Promise<DeclaredTest[] | undefined> {
  if (!before || !after) return undefined;
  const [old, patched] = [await parse(path, before.toString()), await parse(path, after.toString())];
  if (!old || !patched || old.hasErrors || patched.hasErrors) return undefined;

  const oldTests = new Set(declaredTests(old).map(({ node }) => shapeOf(node)));
  const added = declaredTests(patched).filter((test) => !oldTests.has(shapeOf(test.node)) && isInertUntilRun(test));
  const oldWords = new Set(old.root.text.match(/[\w$]+/g));
  const left = new Set(added.map(({ node }) => statementOf(node)));
  for (const node of descendants(patched.root).reverse()) {
    if (isImportedName(node) && !oldWords.has(node.text)) left.add(node);
    else if (isGroupOf(node, left) && !old.root.text.includes(headerOf(node))) left.add(statementOf(node));
  }
  return shapeOf(old.root) === shapeOf(patched.root, left) ? added : undefined;
}

/** The structure and the words of a node, without its layout, its comments and the nodes that are left out. */
function shapeOf(node: SyntaxNode, left = new Set<SyntaxNode>()): string {
  if (left.has(node) || isComment(node) || (!node.isNamed && PUNCTUATION.test(node.text))) return "";
  // A grammar may give only some parts of a string a node, so a string is taken whole.
  if (node.children.length === 0 || /string|heredoc/.test(node.type)) return JSON.stringify(node.text);
  return `${node.type}(${node.children.map((child) => shapeOf(child, left)).join("")})`;
}

const statementOf = (node: SyntaxNode) => (node.parent?.type === "expression_statement" ? node.parent : node);

function isImportedName({ type, field, parent, children }: SyntaxNode): boolean {
  if (type === "import_specifier") return children.length === 1;
  if (type === "dotted_name") return field === "name" && parent?.type === "import_from_statement";
  return (
    type === "shorthand_property_identifier_pattern" && /^require\(/.test(childOf(parent?.parent, "value")?.text ?? "")
  );
}

function bodyOfGroup(node: SyntaxNode): SyntaxNode | undefined {
  const call = callOf(node);
  if (call)
    return /^(describe|context|suite)$/.test(call.name) ? childOf(call.args.findLast(isFunction), "body") : undefined;
  return node.type === "class_definition" ? childOf(node, "body") : undefined;
}

/** Whether this is a `describe` or a class that holds nothing but those nodes. */
function isGroupOf(node: SyntaxNode, members: Set<SyntaxNode>): boolean {
  const body = bodyOfGroup(node);
  const statements = namedChildren(body);
  return (
    body !== undefined &&
    statements.length > 0 &&
    statements.every((each) => members.has(each)) &&
    isInertUntilRun({ node, body })
  );
}

/** The start of a group up to its name, by which an old group of that name is found. */
const headerOf = ({ text }: SyntaxNode) => /^class \w+|^[^\n,]*/.exec(text)?.[0] ?? "";
