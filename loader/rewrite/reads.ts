// Describes each use of a name for the facts: what it reads, when, and where the top level keeps the value.

import { addTo, getOrMake } from '../../runtime/builtins/maps.js';
import type { Read } from '../../runtime/contract/protocol.js';
import type { Analysis } from './analysis.js';
import type { Reference } from './findings.js';
import { constantText, endOf, keyOf, lastOperand, memberName, type Node, startOf, statementAt } from './syntax.js';

/** Enough to point a user at the cause, and a bound for generated files. */
const MAX_LINES_PER_PATH = 10;

export const nonEmpty = <Item>(list: Item[] | undefined): Item[] | undefined => (list?.length ? list : undefined);

/** With reads in more functions than this, we stop following their callers, and count the reads as made after import time. */
const MAX_FUNCTIONS_PER_PATH = 2;

export function distinctReads(reads: Read[]): Read[] {
  const kinds = new Map<string, Read[]>();
  for (const read of reads) {
    const { path, line, late, called, within, isStubbed, takesMembers } = read;
    const kind = `${path} ${late} ${called} ${isStubbed} ${takesMembers} ${line === undefined}`;
    const known = getOrMake(kinds, kind, () => []);
    if (line !== undefined) {
      if (known.length < MAX_LINES_PER_PATH) known.push(read);
    } else if (!within || known.length === MAX_FUNCTIONS_PER_PATH) {
      kinds.set(kind, [{ ...read, within: undefined }]);
    } else if (known.every((each) => each.within && each.within[0] !== within[0])) {
      known.push(read);
    }
  }
  return [...kinds.values()].flat();
}

export function readDescriber(
  analysis: Analysis,
  defaultName: string | undefined,
  lineOf: (position: number) => number,
): (use: Reference) => Read[] {
  const { calledEarly, usedLater } = timingsOfFunctions(analysis);
  return (use) => {
    const { node, path, user, timing, write } = use;
    // `n++` and `n ??= 1` read too.
    const onlyWrites = write && user?.type !== 'UpdateExpression' && user?.type !== 'AssignmentExpression';
    if (onlyWrites || onlyNames(analysis, use)) return [];
    const { inFunction = '' } = timing;
    const early = timing.early || calledEarly.has(inFunction);
    const read: Read = {
      path: nonEmpty(path),
      line: early ? lineOf(startOf(node)) : undefined,
      late: !early || timing.orLater || usedLater.has(inFunction) || undefined,
      within:
        inFunction && !timing.orLater && usedLater.has(inFunction) ? [inFunction, lineOf(startOf(node))] : undefined,
      called: isCall(user) || undefined,
      takesMembers: (early && takesMembers(use)) || undefined,
      isStubbed: analysis.stubTargets?.get(path.length > 0 ? node : use.end)?.isCertain || undefined,
    };
    const kept = timing.early ? keeperOf(analysis, use, defaultName) : undefined;
    if (user?.type !== 'ObjectPattern') return [{ ...read, ...kept }];
    return user.properties.map((property) => {
      const key = keyOf(property);
      const target = property.type === 'Property' ? property.value : undefined;
      const into =
        kept && target?.type === 'Identifier' && analysis.top.own.has(target.name) ? [target.name] : undefined;
      return key === undefined
        ? { ...read, takesMembers: early || undefined }
        : { ...read, path: [...path, key], into };
    });
  };
}

export const isCall = (user: Node | undefined): boolean =>
  user?.type === 'CallExpression' || user?.type === 'NewExpression';

const COPIES_FIRST_ARGUMENT = /^(?:Object\.(?:entries|values)|JSON\.stringify|structuredClone)$/;
/** `Object.assign`, and the helpers into which compilers turn a spread. */
const COPIES_LATER_ARGUMENTS = /^(?:Object\.assign|__assign|__spreadValues|_extends|_object_?[sS]pread\d*)$/;

function takesMembers({ user, argumentOf, end }: Reference): boolean {
  if (!argumentOf) return user?.type === 'SpreadElement';
  const callee = lastOperand(argumentOf.callee);
  const name = [rootNameOf(callee), callee.type === 'MemberExpression' ? (memberName(callee) ?? '') : []].flat();
  return (end === argumentOf.arguments[0] ? COPIES_FIRST_ARGUMENT : COPIES_LATER_ARGUMENTS).test(name.join('.'));
}

/** `patch(gateway, 'charge')` looks nothing up, and neither does esbuild's `__name(charge, 'charge')`. */
function onlyNames({ top, findings }: Analysis, { argumentOf, end }: Reference): boolean {
  const [first, second] = argumentOf?.arguments ?? [];
  // In `patch('./cart.js', charge)` it is the name. After a function, it would be the replacement.
  const isName = end === first || (end === second && first?.type === 'Literal');
  const callee = argumentOf && isName ? lastOperand(argumentOf.callee) : undefined;
  const root = (callee && rootNameOf(callee)) ?? '';
  if (root === '__name') return true;
  const from = top.imports.get(root);
  const verb = callee?.type === 'MemberExpression' ? memberName(callee) : from?.imported;
  // A compiler's name for the module is no import of its own.
  const isCompilersName = /^(?:import)?_?mockhook(?:_\d+)?$/.test(root);
  // In a file with `vi.mock`, vitest has turned each import into an `await import()`.
  const awaitsUs = ([name, awaited]: [string, Node]): boolean =>
    name === root && awaited.type === 'ImportExpression' && constantText(awaited.source) === 'mockhook';
  const isOurs = from
    ? /^(?:require:)?mockhook$/.test(from.specifier)
    : isCompilersName || findings.awaitedInto.some(awaitsUs);
  return isOurs && /^(?:patch|spy|original|explain|fresh|reload|mocked|mockDeep|all|getter|setter)$/.test(verb ?? '');
}

function rootNameOf(node: Node): string | undefined {
  return node.type === 'MemberExpression'
    ? rootNameOf(node.object)
    : node.type === 'Identifier'
      ? node.name
      : undefined;
}

/** Of the top-level functions: those that the top level calls, and those that anything else may call. */
function timingsOfFunctions({
  uses,
  top,
  evalTexts,
  ownGlobals,
}: Analysis): Record<'calledEarly' | 'usedLater', Set<string>> {
  const calledEarly = new Set<string>();
  const usedLater = new Set(
    evalTexts.length > 0 || ownGlobals ? top.own.keys() : top.exports.locals.map(([, local]) => local),
  );
  const calleesOf = new Map<string, string[]>();
  for (const [name, all] of uses) {
    for (const { parent, timing } of all) {
      const { early, inFunction, orLater } = timing;
      if (!isCall(parent) || orLater || !(early || inFunction)) usedLater.add(name);
      if (!isCall(parent)) continue;
      if (early) calledEarly.add(name);
      else if (inFunction) addTo(calleesOf, inFunction, name);
    }
  }
  for (const callers of [calledEarly, usedLater]) {
    for (const caller of callers) for (const callee of calleesOf.get(caller) ?? []) callers.add(callee);
  }
  return { calledEarly, usedLater };
}

/** Follows a top-level declaration through its literals, down to the read. */
function keeperOf(
  { program, top }: Analysis,
  { end }: Reference,
  defaultName: string | undefined,
): Pick<Read, 'into' | 'derived'> | undefined {
  const holding = <Each extends Node>(nodes: readonly (Each | null)[]): number =>
    nodes.length > 1000
      ? -1
      : nodes.findIndex((each) => each && startOf(each) <= startOf(end) && endOf(end) <= endOf(each));
  let statement = statementAt(program, end);
  if (statement.type === 'ExportNamedDeclaration' && statement.declaration) statement = statement.declaration;

  let name: Node | null | undefined;
  let value: Node | null | undefined;
  if (statement.type === 'VariableDeclaration') {
    ({ id: name, init: value } = statement.declarations[holding(statement.declarations)] ?? {});
  } else if (statement.type === 'ExpressionStatement' && statement.expression.type === 'AssignmentExpression') {
    ({ left: name, right: value } = statement.expression);
  } else if (statement.type === 'ClassDeclaration') {
    [name, value] = [statement.id, statement];
  } else if (statement.type === 'ExportDefaultDeclaration') {
    value = statement.declaration;
    name = value.type === 'ClassDeclaration' ? value.id : undefined;
  }
  if (name?.type === 'ObjectPattern') return {};
  value &&= lastOperand(value);
  const root = statement === top.unnamedDefault ? defaultName : name?.type === 'Identifier' ? name.name : undefined;
  if (root === undefined || !value || !(root === 'default' || top.own.has(root))) return undefined;

  const into = [root];
  for (;;) {
    const index: number =
      value.type === 'ObjectExpression'
        ? holding(value.properties)
        : value.type === 'ArrayExpression'
          ? holding(value.elements)
          : -1;
    const inner: Node | null | undefined =
      value.type === 'ObjectExpression'
        ? value.properties[index]
        : value.type === 'ArrayExpression'
          ? value.elements[index]
          : undefined;
    const key = value.type === 'ObjectExpression' ? keyOf(inner ?? undefined) : String(index);
    if (!inner || inner.type === 'SpreadElement' || key === undefined) break;
    into.push(key);
    value = inner.type === 'Property' ? inner.value : inner;
  }
  return { into, derived: value !== end || undefined };
}
