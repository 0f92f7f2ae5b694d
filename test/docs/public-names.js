// Finds the public names in the built declarations, as an editor shows them to a user.

import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { SyntaxKind } from "typescript/ast";
import { API, ModuleKind, ScriptTarget, SymbolFlags } from "typescript/sync";
import { MEMBERS } from "../../scripts/internal-names.js";
import { PROJECT_ROOT } from "../support/script.js";

const TYPES = join(PROJECT_ROOT, "dist/types");
const OPTIONS = { module: ModuleKind.NodeNext, target: ScriptTarget.ESNext, types: [] };

const { exports } = JSON.parse(readFileSync(join(PROJECT_ROOT, "package.json"), "utf8"));
const ENTRIES = Object.values(exports).flatMap(({ types }) =>
  types ? [join(PROJECT_ROOT, types.default)] : [],
);

function isPrivate({ name, modifiers }) {
  if (name?.kind === SyntaxKind.PrivateIdentifier) return true;
  return modifiers?.some(({ kind }) => kind === SyntaxKind.PrivateKeyword) ?? false;
}

/** `{ call(): void }["call"]` is a function type, and no user sees its `call`. */
function isPickedOut({ parent }) {
  return parent.parent.objectType === parent;
}

/** The file that a node was built from, and the names that lead to it there. */
function placeOf(node) {
  const names = [];
  for (let at = node; at.parent; at = at.parent) if (at.name) names.unshift(at.name.getText());
  const file = relative(TYPES, node.getSourceFile().fileName).replace(/\.d\.ts$/, ".ts");
  return `${file}: ${names.join(".")}`;
}

/**
 * The `place` and `comment` of each export of each entry, and of each member of every type that an
 * export leads to, exported or not. A member without a comment has that of the one it overrides.
 */
export function publicNames() {
  const api = new API({ cwd: PROJECT_ROOT });
  try {
    const program = api.createProgram(ENTRIES, OPTIONS);
    const { checker } = program.getProject();
    const names = [];
    const visited = new Set();

    const resolve = (symbol) =>
      symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const ownDeclarations = (symbol) =>
      symbol.declarations
        .map((handle) => handle.resolve())
        .filter((node) => node.getSourceFile().fileName.startsWith(TYPES));

    function record(node, symbol) {
      names.push({
        place: placeOf(node),
        comment: checker.getDocumentationCommentOfSymbol(symbol),
      });
    }

    function visit(node) {
      if (visited.has(node) || isPrivate(node)) return;
      visited.add(node);
      if (MEMBERS.has(node.kind) && !isPickedOut(node)) record(node, api.getSymbol(node));
      const mentioned = node.typeName ?? node.exprName ?? node.qualifier ?? node.expression;
      const symbol = mentioned && checker.getSymbolAtLocation(mentioned);
      if (symbol) ownDeclarations(resolve(symbol)).forEach(visit);
      node.forEachChild(visit);
    }

    for (const entry of ENTRIES) {
      const module = checker.getSymbolAtLocation(program.getSourceFile(entry));
      for (const symbol of checker.getExportsOfModule(module).map(resolve)) {
        for (const node of ownDeclarations(symbol)) {
          record(node, symbol);
          visit(node);
        }
      }
    }
    return names;
  } finally {
    api.close();
  }
}
