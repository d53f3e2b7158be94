// The edits that let a patch assign to a module's own names.
import type { SourceMapPayload } from 'node:module';
import type { ESTree } from 'meriyah';
import { IMPORT_META } from '../../runtime/contract/linkage.js';
import type { OwnName } from '../../runtime/contract/protocol.js';
import type { Analysis } from './analysis.js';
import type { Edits } from './edits.js';
import type { Reference } from './findings.js';
import { shorthandKey, type UnmappedCalls } from './route-reads.js';
import { boundNames, compiledEnumIn, endOf, type Node, nextToken, startOf, statementAt } from './syntax.js';

/** What differs where a test runner's module system runs the code. */
export interface ForRunner {
  /** A statement that goes before all of ours. */
  prologue?: string;
  /** For vitest, whose coverage counts the statements of the generated code, and so must be told to pass ours by. */
  hidesStatements?: boolean;
  unmappedCalls?: UnmappedCalls;
  /** It searches the rewritten code for tests. */
  listsTests?: boolean;
  /** The `name` that the runner gives to a default export that has none. */
  nameOfDefault?: string;
  /** The map back to the user's text, where the runner joins the maps itself. */
  mapOfLines?(): SourceMapPayload | undefined;
}

export const hintFor = (runner: ForRunner | undefined): string =>
  runner?.hidesStatements ? '/* v8 ignore next */' : '';

export const nameOfDefault = (runner: ForRunner | undefined): string => runner?.nameOfDefault ?? 'default';

/** A name that the module defines, and the variables that hold it. */
export interface OwnSlot extends Pick<OwnName, 'name' | 'readyAt' | 'fixed'> {
  variable: string;
  /** The variable of `export default name`, which is a copy and must follow. */
  copy?: string;
}

export interface OwnNames {
  slots: OwnSlot[];
  /** The name that an unnamed default export goes by. */
  defaultName?: string;
  lastCheckpoint: number;
  settledAt?: number;
}

interface Checkpoint {
  position: number;
  /** The names that have their value from here on. */
  ready: string[];
  /** It stands among declarators, where it is spelt as one that binds nothing. */
  inDeclaration: boolean;
  terminated: boolean;
  /** It stands in a block, which may never run. */
  nested: boolean;
}

/** Makes each of the module's own names assignable, and adds the checkpoints at which waiting patches take hold. */
export function openOwnNames(analysis: Analysis, edits: Edits, runner: ForRunner | undefined): OwnNames {
  const { top, names } = analysis;
  const slots = new Map<string, OwnSlot>();
  for (const name of top.own.keys()) slots.set(name, { name, variable: name, readyAt: 0 });
  if (analysis.uses.has(IMPORT_META))
    slots.set(IMPORT_META, { name: IMPORT_META, variable: IMPORT_META, readyAt: 0, fixed: 'meta' });
  unlockConstants(analysis, slots, edits);

  const lastEarlyUse = analysis.findings.references.findLast(({ timing }) => timing.early);
  const checkpoints = [...declarationCheckpoints(analysis), ...statementCheckpoints(analysis, lastEarlyUse)];
  let defaultName: string | undefined;
  if (top.unnamedDefault) {
    const copied = slots.get(nameCopiedByDefault(analysis, top.unnamedDefault) ?? '');
    const variable = names.defaultExport(top.unnamedDefault);
    if (copied && !copied.fixed) copied.copy = variable;
    else slots.set('default', { name: 'default', variable, readyAt: 0 });
    defaultName = copied?.copy ? copied.name : 'default';
    checkpoints.push(...nameDefaultExport(analysis, top.unnamedDefault, edits, runner));
  }

  checkpoints.sort((a, b) => a.position - b.position);
  for (const [index, { position, ready, inDeclaration, terminated }] of checkpoints.entries()) {
    const call = `${names.evaluation}.reach(${index + 1})`;
    edits.insert(
      position,
      `${inDeclaration ? `,${hintFor(runner)}{}=` : `;${hintFor(runner)}`}${call}${terminated ? ';' : ''}`,
    );
    for (const name of ready) {
      const slot = slots.get(name);
      if (slot) slot.readyAt ||= index + 1;
    }
  }
  const lastCheckpoint = checkpoints.findLastIndex(({ nested }) => !nested) + 1;
  const readsEnd = lastEarlyUse ? endOf(lastEarlyUse.node) : -1;
  const settledAt = checkpoints.findIndex(({ position, nested }) => !nested && position >= readsEnd) + 1 || undefined;
  return { slots: [...slots.values()], defaultName, lastCheckpoint, settledAt };
}

function unlockConstants(analysis: Analysis, slots: Map<string, OwnSlot>, edits: Edits): void {
  const { top, uses, names, routed, evalTexts, ownGlobals } = analysis;
  const slotNumbers = new Map([...routed, ...slots.keys()].map((name, slot) => [name, slot]));
  const exported = new Set(analysis.commonJs ? [] : top.exports.locals.map(([, local]) => local));
  // We cannot guard an assignment in a string, so a constant that `eval` may name stays one.
  const evalMayName = (name: string): boolean =>
    !ownGlobals && evalTexts.some((text) => text === undefined || text.split(/[^\p{ID_Continue}$]+/u).includes(name));

  for (const declaration of top.variables) {
    if (declaration.kind === 'let' || declaration.kind === 'var') continue;
    const declared = declaration.declarations.flatMap(({ id }) => boundNames(id)).filter((name) => slots.has(name));
    if (declared.length === 0 && analysis.commonJs && !ownGlobals) continue;
    const all = declaration.declarations.flatMap(({ id }) => boundNames(id));
    if (declaration.kind !== 'const' || all.some(evalMayName)) {
      for (const name of declared) (slots.get(name) as OwnSlot).fixed = declaration.kind === 'const' ? 'eval' : 'using';
      continue;
    }
    edits.replace(startOf(declaration), startOf(declaration) + 'const'.length, 'let  ');
    for (const use of all.flatMap((name) => uses.get(name) ?? [])) {
      if (!use.write) continue;
      const { name } = use.node;
      const target = `${names.evaluation}.constant(${slotNumbers.get(name)},${exported.has(name)}).value`;
      edits.replace(startOf(use.node), endOf(use.node), shorthandKey(use) + target);
    }
  }
}

const afterStatement = (node: Node, ready: string[]): Checkpoint => ({
  position: endOf(node),
  ready,
  inDeclaration: false,
  terminated: true,
  nested: false,
});

function declarationCheckpoints({ source, top, findings, commonJs }: Analysis): Checkpoint[] {
  const checkpoints = top.classes.map((node) => afterStatement(node, boundNames(node.id)));
  const alwaysRun = new Set(top.variables);
  for (const declaration of new Set([...top.variables, ...findings.nestedVars])) {
    const loop = findings.loopHeads.get(declaration);
    if (loop === 'for-each' || declaration.kind.endsWith('using')) continue;
    const unterminated = !loop && source[endOf(declaration) - 1] !== ';';
    for (const declarator of declaration.declarations) {
      if (declaration.kind === 'var' && !declarator.init) continue;
      if (commonJs && !boundNames(declarator.id).some((name) => top.own.has(name))) continue;
      checkpoints.push({
        position: endOf(declarator),
        ready: alwaysRun.has(declaration) ? boundNames(declarator.id) : [],
        inDeclaration: true,
        nested: !alwaysRun.has(declaration),
        terminated: unterminated && declarator === declaration.declarations.at(-1),
      });
    }
  }
  return checkpoints;
}

/**
 * After `client = …`, `init()` or `Cart.prototype.total = …`, which may overwrite a patch or give it its target.
 * And after the last read at import time, so that the runtime can tell that all of those are over.
 */
function statementCheckpoints(
  { program, top, uses, commonJs }: Analysis,
  lastEarlyUse: Reference | undefined,
): Checkpoint[] {
  const statements = new Set<Node>();
  for (const use of [
    ...[...top.own.keys(), ...(commonJs ? ['exports', 'module'] : [])].flatMap((name) => uses.get(name) ?? []),
    lastEarlyUse,
  ]) {
    if (!use?.timing.early) continue;
    const statement = statementAt(program, use.node);
    // Code after a final `if (isMain) run()` would give V8 one more block to count.
    const isSafe =
      (use.write && top.own.has(use.node.name)) ||
      statement.type === 'ExpressionStatement' ||
      statement !== program.body.at(-1);
    if (isSafe && statement.type.endsWith('Statement')) statements.add(statement);
  }
  // A patch that came before an enum's statement would be filled with the real members.
  return [...statements].map((statement) =>
    afterStatement(statement, boundNames(compiledEnumIn(statement)?.name ?? null)),
  );
}

/** The name in `export default name`, if the two can never differ. */
function nameCopiedByDefault({ top, uses }: Analysis, statement: ESTree.ExportDefaultDeclaration): string | undefined {
  if (statement.declaration.type !== 'Identifier') return undefined;
  const { name } = statement.declaration;
  const declaration = top.own.get(name);
  if (!declaration || uses.get(name)?.some((use) => use.write)) return undefined;
  return declaration.type === 'FunctionDeclaration' || endOf(declaration) <= startOf(statement) ? name : undefined;
}

/** A `let` in its place would count as one more statement. Importers see the patch all the same, through their accessors. */
export function keepsDefault({ top }: Analysis, runner: ForRunner | undefined): boolean {
  return (
    !!runner?.hidesStatements && !!top.unnamedDefault && top.unnamedDefault.declaration.type !== 'FunctionDeclaration'
  );
}

function nameDefaultExport(
  analysis: Analysis,
  statement: ESTree.ExportDefaultDeclaration,
  edits: Edits,
  runner: ForRunner | undefined,
): Checkpoint[] {
  const { source, names } = analysis;
  const exportStart = startOf(statement);
  const exportEnd = exportStart + 'export'.length;
  const defaultStart = nextToken(source, exportEnd);
  const defaultEnd = defaultStart + 'default'.length;
  const { declaration } = statement;

  if (declaration.type === 'FunctionDeclaration') {
    edits.replace(exportStart, exportEnd, '      ');
    edits.replace(defaultStart, defaultEnd, '       ');
    let bracket = startOf(declaration);
    for (const token of ['async', 'function', '*']) {
      if (source.startsWith(token, bracket)) bracket = nextToken(source, bracket + token.length);
    }
    edits.insert(bracket, ` ${names.defaultExport(statement)}`);
    return [];
  }

  const [isKept, key] = [keepsDefault(analysis, runner), nameOfDefault(runner)];
  // As a property's value, an anonymous function or class takes its name from the key, and not from our variable.
  const takesName = /^(?:ArrowFunction|Function|Class)/.test(declaration.type);
  if (!isKept) edits.replace(exportStart, exportEnd, 'let');
  edits.replace(
    isKept ? defaultEnd : defaultStart,
    defaultEnd,
    `${isKept ? ' ' : ''}${names.defaultExport(statement)}=${takesName ? `{${key}:` : ''}`,
  );
  const end = endOf(statement);
  if (takesName) edits.insert(source[end - 1] === ';' ? end - 1 : end, `}.${key}`);
  return [afterStatement(statement, ['default'])];
}
