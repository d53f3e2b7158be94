// Finds where the top levels of modules hold a value, by looking at their variables.

import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { exportNameOf } from '../../runtime/contract/linkage.js';
import { realDescriptor, unwrap } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf, realOfName } from '../../runtime/modules/index.js';
import type { ModulePlace } from '../sites/site.js';

const MAX_SEARCHED = 5000;
const MAX_DEPTH = 6;

/** Each variable and each member that holds it, the nearest first. An object's members are listed under its nearest name alone. */
export function* placesHolding(wanted: object, modules: Module[]): Generator<ModulePlace> {
  const open = new Map<object, ModulePlace>();
  const isWanted = (value: unknown, place: ModulePlace): boolean => {
    if (value !== wanted && isObject(value) && !open.has(value)) open.set(value, place);
    return value === wanted;
  };
  for (const module of modules) {
    for (const name of definedNames(module)) {
      const place: ModulePlace = { kind: 'definition', module, path: [name] };
      if (isWanted(realOfName(module, name)[0], place)) yield place;
    }
  }
  const limit = open.size + MAX_SEARCHED;
  for (const [object, { module, path }] of open) {
    if (open.size > limit || path.length > MAX_DEPTH) return;
    for (const [key, value] of membersOf(object, path.length === 1)) {
      const place: ModulePlace = { kind: 'definition', module, path: [...path, key] };
      if (isWanted(value, place)) yield place;
    }
  }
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

/** It runs no getter. A proxy's traps may do anything, so it asks only one that has a name, as Prisma's client does. */
function membersOf(object: object, isNamed: boolean): [string, unknown][] {
  if (ArrayBuffer.isView(object) || (!isNamed && builtin('node:util').types.isProxy(object))) return [];
  try {
    const keys = [...Object.keys(object), ...(typeof object === 'function' ? ['prototype'] : [])];
    return keys.map((key) => [key, realDescriptor(unwrap(object), key)?.[0].value]);
  } catch {
    return [];
  }
}
