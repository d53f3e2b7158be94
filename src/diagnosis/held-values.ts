// Finds where the top levels of modules hold a value, by looking at their variables.

import { builtin, isObject } from '../../runtime/builtins/index.js';
import { exportNameOf } from '../../runtime/contract/linkage.js';
import { realDescriptor } from '../../runtime/layers/index.js';
import { isNamespace } from '../../runtime/link/registry.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf, realOfName } from '../../runtime/modules/index.js';
import type { ModulePlace } from '../sites/site.js';
import { definitionAt, lookupsOf } from './lookups.js';

const { isProxy } = builtin('node:util').types;
const MAX_SEARCHED = 5000;
const MAX_MEMBERS = 1000;
const MAX_DEPTH = 6;

/** Each variable and each member that holds it, the nearest first. An object with several paths is searched once, by the shortest. */
export function* placesHolding(wanted: object, modules: Module[]): Generator<ModulePlace> {
  const open = new Map<object, ModulePlace>();
  let limit = Infinity;
  const isWanted = (value: unknown, place: ModulePlace): boolean => {
    if (value !== wanted && isObject(value) && !open.has(value) && open.size < limit) open.set(value, place);
    return value === wanted;
  };
  for (const [value, place] of topLevelValues(modules)) if (isWanted(value, place)) yield place;
  limit = open.size + MAX_SEARCHED;
  for (const [object, { module, path }] of open) {
    for (const key of path.length > MAX_DEPTH ? [] : keysOf(object)) {
      const place: ModulePlace = { kind: 'definition', module, path: [...path, key] };
      if (isWanted(realDescriptor(object, key)?.[0].value, place)) yield place;
    }
  }
}

/**
 * The same for a member of a proxy, such as `prisma.user`. To ask a proxy may start a connection, so we ask it only for
 * the members from which some code reads `key`.
 */
export function* placesServing(wanted: object, key: string, modules: Module[]): Generator<ModulePlace> {
  for (const [value, place] of topLevelValues(modules)) {
    const definition = isProxy(value) && definitionAt(place);
    const reads = definition ? [...lookupsOf(definition)].flatMap((lookup) => lookup.reads) : [];
    for (const member of new Set(reads.flatMap(({ path = [] }) => (path[1] === key ? (path[0] as string) : []))))
      if (Reflect.get(value as object, member) === wanted) yield { ...place, path: [...place.path, member] };
  }
}

function* topLevelValues(modules: Module[]): Generator<[unknown, ModulePlace]> {
  for (const module of modules)
    for (const name of definedNames(module))
      yield [realOfName(module, name)[0], { kind: 'definition', module, path: [name] }];
}

/** An export of CommonJS need not have a variable. */
function definedNames(module: Module): Set<string> {
  const table = exportsOf(module);
  const own = module.facts?.names.flatMap(({ kind, name }) => (kind === 'own' ? name : [])) ?? [];
  const exported = module.hasExportsObject
    ? table.names().flatMap((key) => table.localOf(exportNameOf(key)) ?? [])
    : [];
  return new Set([...own, ...exported]);
}

/** None for a proxy, whose traps may do anything, and none for a large table of data. */
function keysOf(object: object): string[] {
  const isLarge = ArrayBuffer.isView(object) || (Array.isArray(object) && object.length > MAX_MEMBERS);
  if (isProxy(object) || isLarge || isNamespace(object)) return [];
  return [...(typeof object === 'function' ? ['prototype'] : []), ...Object.keys(object).slice(0, MAX_MEMBERS)];
}
