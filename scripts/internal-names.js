// Finds the member names that no code outside a bundle can know, so that the build may shorten them.
//
// esbuild renames a property wherever it occurs, whatever object it is on. So a name is internal
// only if it has no other use at all: not in the public API, not in the language, not as a string,
// not on an object of the runtime, and not by another bundle.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { getJSDocTags, SyntaxKind } from "typescript/ast";
import { API, SymbolFlags } from "typescript/sync";

/** The kinds of node that declare a member of a class or type. */
export const MEMBERS = new Set([
  SyntaxKind.PropertyDeclaration,
  SyntaxKind.PropertySignature,
  SyntaxKind.MethodDeclaration,
  SyntaxKind.MethodSignature,
  SyntaxKind.GetAccessor,
  SyntaxKind.SetAccessor,
]);

const CLASSES_AND_LITERALS = new Set([
  SyntaxKind.ClassDeclaration,
  SyntaxKind.ObjectLiteralExpression,
]);

const LANGUAGE_FILE = /\/lib\.es[\w.]+$/;

/** A member in a declaration file. Parsing those would take seconds. */
const DECLARED_NAME = /^\s*(?:\w+ )*(\w+)\??[:(<]/gm;

const isOwn = (fileName) => !fileName.includes("/node_modules/");

const nameOf = (node) => (node.propertyName ?? node.name)?.text;

function nodesOf(sourceFiles) {
  const nodes = [];
  function visit(node) {
    nodes.push(node);
    if (node.kind !== SyntaxKind.LiteralType) node.forEachChild(visit);
  }
  sourceFiles.forEach(visit);
  return nodes;
}

function isHidden(node) {
  if (node.name?.kind === SyntaxKind.PrivateIdentifier) return true;
  if (node.modifiers?.some(({ kind }) => kind === SyntaxKind.PrivateKeyword)) return true;
  return getJSDocTags(node).some(({ tagName }) => tagName.text === "internal");
}

/** The members of every type that a module's exports lead to. */
function publicNames(checker, module) {
  const names = new Set();
  const visited = new Set();

  function follow(symbol) {
    const target = symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const handle of target.declarations) if (isOwn(handle.path)) visit(handle.resolve());
  }

  function visit(node) {
    if (visited.has(node) || isHidden(node)) return;
    visited.add(node);
    if (MEMBERS.has(node.kind)) names.add(node.name.text);
    const mentioned = node.typeName ?? node.exprName ?? node.qualifier ?? node.expression;
    const symbol = mentioned && checker.getSymbolAtLocation(mentioned);
    if (symbol) follow(symbol);
    node.forEachChild((child) => {
      const isImplementation = child === node.body || (child === node.initializer && node.type);
      if (!isImplementation) visit(child);
    });
  }

  checker.getExportsOfModule(checker.getSymbolAtLocation(module)).forEach(follow);
  return names;
}

function languageNames(fileNames) {
  const files = fileNames.filter((fileName) => LANGUAGE_FILE.test(fileName));
  const text = files.map((fileName) => readFileSync(fileName, "utf8")).join("\n");
  return Array.from(text.matchAll(DECLARED_NAME), (match) => match[1]);
}

/** The type of the object whose member a node reads, destructures or supplies. */
function ownerType(checker, { kind, expression, parent }) {
  if (kind === SyntaxKind.PropertyAccessExpression) return checker.getTypeAtLocation(expression);
  if (parent.kind === SyntaxKind.ObjectBindingPattern) return checker.getTypeAtLocation(parent);
  if (parent.kind === SyntaxKind.ObjectLiteralExpression) return checker.getContextualType(parent);
}

/** Takes out of `names` each that one of `nodes` uses on a type from across the bundle's edge. */
function dropShared(names, checker, nodes, isAcross) {
  for (const node of nodes) {
    const name = nameOf(node);
    if (!names.has(name)) continue;
    const type = ownerType(checker, node);
    const member = type && checker.getPropertyOfType(checker.getNonNullableType(type), name);
    if (member?.declarations.some(({ path }) => isAcross(path))) names.delete(name);
  }
}

/**
 * @param entry The bundle's entry point.
 * @param platform The file that "evwasm-platform" stands for in it.
 * @param files The sources of its code.
 * @param otherFiles Those of the bundles that are loaded beside it.
 * @param coreExports The names that the core defines for it.
 * @param coreImports The names under which the core looks for its imports.
 */
export function internalNames({ entry, platform, files, otherFiles, coreExports, coreImports }) {
  const api = new API();
  try {
    const { options } = api.parseConfigFile(resolve("tsconfig.json"));
    const paths = { "evwasm-platform": [resolve(platform)] };
    const roots = [...files, ...otherFiles].map((file) => resolve(file));
    const program = api.createProgram(roots, { ...options, paths });
    const { checker } = program.getProject();
    const parse = (file) => program.getSourceFile(resolve(file));
    // Only what the entry point leads to: another bundle's types say nothing about this one's.
    const fileNames = api
      .createProgram([resolve(entry)], { ...options, paths })
      .getSourceFileNames();
    const nodes = nodesOf(files.map(parse));

    // What the bundle only reads belongs to someone else. What no type declares cannot be traced.
    const members = nodes.filter(({ parent }) => CLASSES_AND_LITERALS.has(parent?.kind));
    const defined = new Set([...members.map(nameOf), ...coreExports]);
    const declared = nodesOf(fileNames.filter(isOwn).map(parse))
      .filter(({ kind, name }) => MEMBERS.has(kind) && name.kind === SyntaxKind.Identifier)
      .map(nameOf);
    const names = new Set(declared.filter((name) => defined.has(name)));

    const strings = nodes.filter(({ kind }) => kind === SyntaxKind.StringLiteral);
    const taken = [
      ...publicNames(checker, parse(entry)),
      ...languageNames(fileNames),
      ...coreImports,
      ...strings.map(({ text }) => text),
    ];
    for (const name of taken) names.delete(name);

    const inBundle = new Set(files.map((file) => resolve(file)));
    dropShared(names, checker, nodes, (path) => !isOwn(path));
    dropShared(names, checker, nodesOf(otherFiles.map(parse)), (path) => inBundle.has(path));
    return [...names];
  } finally {
    api.close();
  }
}
