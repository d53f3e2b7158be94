// Collects what the runtime must know of a module: its names, and where and when each is read.

import type { ESTree } from 'meriyah';
import { IMPORT_META } from '../../runtime/contract/linkage.js';
import type { ModuleFacts, NameFacts, Read } from '../../runtime/contract/protocol.js';
import { asRequired, requiredId } from '../../runtime/contract/urls.js';
import type { Analysis } from './analysis.js';
import { ASSIGNMENT, type Reference } from './findings.js';
import { GLOBAL_OBJECT_NAMES } from './generated-names.js';
import type { OwnNames } from './own-names.js';
import { distinctReads, isCall, nonEmpty, readDescriber } from './reads.js';
import { constantText, keyOf, memberName, type Node, startOf } from './syntax.js';

/** `lineOf` gives a line of the user's file. */
export function collectFacts(analysis: Analysis, own: OwnNames, lineOf: (position: number) => number): ModuleFacts {
  const { top, uses, viaGlobalObject, routed, evalTexts, commonJs } = analysis;
  const describe = readDescriber(analysis, own.defaultName, lineOf);
  const followingDefault = own.defaultName === 'default' ? undefined : top.unnamedDefault?.declaration;

  const usage = (name: string): Pick<NameFacts, 'name' | 'reads'> => {
    const reads = [
      ...(uses.get(name) ?? []).flatMap((use) => (use.node === followingDefault ? [] : describe(use))),
      ...(viaGlobalObject.get(name) ?? [])
        .flatMap(describe)
        .map((read) => ({ ...read, path: nonEmpty(read.path?.slice(1)) })),
    ];
    if (top.own.has(name) && evalTexts.some((text) => text?.includes(name) ?? true)) reads.push({ late: true });
    return { name, reads: nonEmpty(distinctReads(reads)) };
  };

  const names = routed.map((name): NameFacts => {
    const from = top.imports.get(name);
    if (!from) return { kind: 'global', ...usage(name) };
    const { specifier, imported, below, variable } = from;
    return {
      kind: 'import',
      ...usage(name),
      specifier,
      imported,
      hasNoVariable: variable === undefined ? undefined : true,
      below: below && { path: below.path, line: lineOf(below.position) },
    };
  });
  for (const { name, readyAt, fixed } of own.slots) {
    const assigned = uses.get(name)?.some(({ write }) => write) || undefined;
    const paths = name === IMPORT_META ? [''] : literalPaths(initialValueOf(analysis, name), '');
    const literals = assigned ? undefined : nonEmpty(paths);
    names.push({ kind: 'own', ...usage(name), readyAt, fixed, assigned, literals });
  }

  const isRouted = new Set(routed);
  const { locals } = top.exports;
  const globalObjectReads = GLOBAL_OBJECT_NAMES.flatMap((name) => uses.get(name) ?? []).flatMap(describe);
  return {
    names,
    idleImports: [...top.imports, ...top.bareImports.map((specifier) => ['', { specifier }] as const)]
      .filter(([name]) => !isRouted.has(name))
      .map(([name, from]) => [name, requiredId(from.specifier) ?? from.specifier]),
    exports: { ...top.exports, locals: own.defaultName ? [...locals, ['default', own.defaultName]] : locals },
    dynamicImports: nonEmpty([...dynamicImportsOf(analysis, describe), ...otherRequiresOf(analysis, lineOf)]),
    exportReads: nonEmpty(distinctReads(commonJs?.exportReads.flatMap(describe) ?? [])),
    isCompiled: commonJs?.isCompiled || undefined,
    declaresTests: analysis.findings.declaresTests,
    passesGlobalObject: globalObjectReads.some(({ path }) => !path) || undefined,
    settledAt: own.settledAt,
    lastCheckpoint: own.lastCheckpoint,
  };
}

function dynamicImportsOf(
  { findings, stubTargets }: Analysis,
  describe: (use: Reference) => Read[],
): NonNullable<ModuleFacts['dynamicImports']> {
  return findings.dynamicImports.map(({ node, user }) => {
    const isAwaited = node.type === 'AwaitExpression';
    const call = (isAwaited ? node.argument : node) as ESTree.ImportExpression;
    const holder = findings.awaitedInto.find(([, awaited]) => awaited === call)?.[0];
    const member = isAwaited && user?.type === 'MemberExpression' ? memberName(user) : undefined;
    const paths = holder
      ? findings.references
          .flatMap((use) => (use.node.name === holder ? describe(use) : []))
          .flatMap(({ path, isStubbed }) => (isStubbed ? [] : [path]))
      : user?.type === 'ExpressionStatement' || stubTargets?.get(node)?.isCertain
        ? []
        : isAwaited && user?.type === 'ObjectPattern'
          ? user.properties.map(keyOf).map((key) => (key === undefined ? undefined : [key]))
          : [member === undefined ? undefined : [member]];
    return { specifier: constantText(call.source), reads: distinctReads(paths.map((path) => ({ path, late: true }))) };
  });
}

function otherRequiresOf(
  { findings, accountedCalls, stubTargets }: Analysis,
  lineOf: (position: number) => number,
): NonNullable<ModuleFacts['dynamicImports']> {
  return findings.requires.flatMap(({ node, path, user, timing }) => {
    if (accountedCalls.has(node)) return [];
    const id = constantText(node.arguments[0]);
    const keys = user?.type === 'ObjectPattern' ? user.properties.map(keyOf) : [undefined];
    const reads = keys.map((key): Read => {
      const members = nonEmpty(key === undefined ? path : [...path, key]);
      // Whoever keeps the whole object may read from it at any time.
      const isOnlyEarly = timing.early && !timing.orLater && members && user !== ASSIGNMENT;
      const line = timing.early ? lineOf(startOf(node)) : undefined;
      return { path: members, line, late: !isOnlyEarly || undefined, called: isCall(user) || undefined };
    });
    return {
      specifier: id === undefined ? undefined : asRequired(id),
      reads: user?.type === 'ExpressionStatement' || stubTargets?.get(node)?.isCertain ? [] : reads,
    };
  });
}

function initialValueOf({ top }: Analysis, name: string): Node | null | undefined {
  if (name === 'default') return top.unnamedDefault?.declaration;
  const declaration = top.own.get(name);
  if (declaration?.type !== 'VariableDeclaration' || declaration.declarations.length > 50) return undefined;
  return declaration.declarations.find(({ id }) => id.type === 'Identifier' && id.name === name)?.init;
}

/** Nothing but a read of the name can reach such an object, since it has no method that could use `this`. */
function literalPaths(value: Node | null | undefined, path: string): string[] {
  if (value?.type !== 'ObjectExpression' || value.properties.length > 200) return [];
  const members = value.properties.flatMap((each) => (each.type === 'Property' ? each : []));
  if (members.some((each) => each.value.type === 'FunctionExpression')) return [];
  return [path, ...members.flatMap((each) => literalPaths(each.value, `${path}${path && '.'}${keyOf(each)}`))];
}
