// Lists what a module's own statements import, declare and export.
import type { ESTree } from 'meriyah';
import type { ExportFacts } from '../../runtime/contract/protocol.js';
import { boundNames, type Node } from './syntax.js';

export interface Import {
  specifier: string;
  /** Null for a namespace. */
  imported: string | null;
  /** In CommonJS: the members of that export to which it leads, and where it is declared. */
  below?: { path: string[]; position: number };
  /** The expression that holds it, where a compiler has not kept its name. */
  variable?: string;
}

/** What a module's own statements declare. A `var` in a nested block is found by the scope walker. */
export interface TopLevel {
  imports: Map<string, Import>;
  specifiers: Set<string>;
  /** The specifiers of imports that bind no name. */
  bareImports: string[];
  own: Map<string, ESTree.FunctionDeclaration | ESTree.ClassDeclaration | ESTree.VariableDeclaration>;
  variables: ESTree.VariableDeclaration[];
  classes: ESTree.ClassDeclaration[];
  /** An `export default` that declares no name. */
  unnamedDefault?: ESTree.ExportDefaultDeclaration;
  exports: ExportFacts;
}

const nameOf = (node: ESTree.Identifier | ESTree.StringLiteral): string =>
  node.type === 'Identifier' ? node.name : node.value;

export function readTopLevel(program: ESTree.Program): TopLevel {
  const top: TopLevel = {
    imports: new Map(),
    specifiers: new Set(),
    bareImports: [],
    own: new Map(),
    variables: [],
    classes: [],
    exports: { locals: [], reexports: [], stars: [] },
  };
  const statements: Node[] = program.body;
  // Imports first, since an export above them may name one.
  for (const statement of statements) if (statement.type === 'ImportDeclaration') readImport(statement, top);
  for (const statement of statements) {
    if (statement.type === 'ExportNamedDeclaration') readNamedExport(statement, top);
    else if (statement.type === 'ExportDefaultDeclaration') readDefaultExport(statement, top);
    else if (statement.type !== 'ExportAllDeclaration') readDeclaration(statement, top);
    else if (statement.exported) top.exports.reexports.push([nameOf(statement.exported), statement.source.value, null]);
    else top.exports.stars.push(statement.source.value);
  }
  return top;
}

function readImport(statement: ESTree.ImportDeclaration, top: TopLevel): void {
  const specifier = statement.source.value;
  top.specifiers.add(specifier);
  if (statement.specifiers.length === 0) top.bareImports.push(specifier);
  for (const clause of statement.specifiers) {
    const whole = clause.type === 'ImportNamespaceSpecifier' || statement.phase === 'source';
    const imported = clause.type === 'ImportSpecifier' ? nameOf(clause.imported) : 'default';
    top.imports.set(clause.local.name, { specifier, imported: whole ? null : imported });
  }
}

function readNamedExport(statement: ESTree.ExportNamedDeclaration, top: TopLevel): void {
  const { locals, reexports } = top.exports;
  if (statement.declaration) for (const name of readDeclaration(statement.declaration, top)) locals.push([name, name]);
  for (const clause of statement.specifiers) {
    const exported = nameOf(clause.exported);
    const local = nameOf(clause.local);
    const from = statement.source ? { specifier: statement.source.value, imported: local } : top.imports.get(local);
    if (from) reexports.push([exported, from.specifier, from.imported]);
    else locals.push([exported, local]);
  }
}

function readDefaultExport(statement: ESTree.ExportDefaultDeclaration, top: TopLevel): void {
  const [name] = readDeclaration(statement.declaration, top);
  if (name === undefined) top.unnamedDefault = statement;
  else top.exports.locals.push(['default', name]);
}

function readDeclaration(node: Node, top: TopLevel): string[] {
  let names: string[];
  if (node.type === 'VariableDeclaration') {
    names = node.declarations.flatMap((declarator) => boundNames(declarator.id));
    top.variables.push(node);
  } else if ((node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') && node.id) {
    names = [node.id.name];
    if (node.type === 'ClassDeclaration') top.classes.push(node);
  } else {
    return [];
  }
  for (const name of names) top.own.set(name, node);
  return names;
}
