// An importer's patch of a prototype also reaches the instances and subclasses that the module made before it.

import { builtin, getOrMake, isObject, ownValue } from '../../../runtime/builtins/index.js';
import type { Path, Undo } from '../../../runtime/layers/index.js';
import { allOrNothing, realDescriptor } from '../../../runtime/layers/index.js';
import { isNamespace } from '../../../runtime/link/registry.js';
import type { Instance } from '../../../runtime/modules/index.js';
import { moduleOf } from '../../../runtime/modules/index.js';

const { types } = builtin('node:util');
const MAX_DEPTH = 2;
const MAX_MEMBERS = 1000;
/** For each object that has been given another prototype: its own, and how many patches need the other. */
const moved = new WeakMap<object, { real: object; users: number }>();

/** Undefined if the module holds none. `path` leads to a member of `prototype`, and has been patched in the overlay. */
export function reachHeldObjects(instance: Instance, path: Path, prototype: object): Undo | undefined {
  const at = path.indexOf('prototype');
  const key = path[at + 1] as string;
  const steps = heldObjects(instance).flatMap((object) => {
    const parent: object | null = Object.getPrototypeOf(object);
    // Nothing in between may override the member. An instance's own does so, and a subclass's may call `super`.
    const isHeir = parent !== null && (parent === prototype || Object.prototype.isPrototypeOf.call(prototype, parent));
    const isPrototype = Object.hasOwn(object, 'constructor');
    if (!isHeir || (Object.hasOwn(object, key) && !isPrototype) || !Object.isExtensible(object)) return [];
    const interposed = (): object =>
      moduleOf(instance).state.imports?.prototypeFor(path.slice(0, at + 1), parent) as object;
    const isOverridden =
      realDescriptor(Object.getPrototypeOf(interposed()), key)?.[1] !== realDescriptor(prototype, key)?.[1];
    return isOverridden ? [] : () => giveParent(object, interposed());
  });
  return steps.length > 0 ? allOrNothing(steps) : undefined;
}

function giveParent(object: object, parent: object): Undo {
  const state = getOrMake(moved, object, () => ({ real: Object.getPrototypeOf(object), users: 0 }));
  state.users++;
  Object.setPrototypeOf(object, parent);
  return () => {
    if (--state.users > 0) return;
    moved.delete(object);
    Reflect.setPrototypeOf(object, state.real);
  };
}

/** What the module's own names hold, directly or in a member, and its classes' prototypes. What it imports is others'. */
function heldObjects(instance: Instance): object[] {
  const valuesOf = (wanted: 'own' | 'import'): unknown[] =>
    instance.facts.names.flatMap(({ kind, name }) => (kind === wanted ? instance.variable(name) : []));
  const imported = new Set(valuesOf('import'));
  const depths = new Map<object, number>();
  const add = (value: unknown, depth: number): void => {
    if (isObject(value) && !imported.has(value) && !depths.has(value) && !types.isProxy(value))
      depths.set(value, depth);
  };
  for (const value of valuesOf('own')) add(value, 0);
  for (const [object, depth] of depths) {
    if (typeof object === 'function') add(ownValue(object, 'prototype'), MAX_DEPTH);
    if (depth === MAX_DEPTH || ArrayBuffer.isView(object) || isNamespace(object)) continue;
    const items = types.isMap(object) || types.isSet(object) ? [...object.values()] : [];
    for (const item of items.slice(0, MAX_MEMBERS)) add(item, depth + 1);
    for (const key of Object.keys(object).slice(0, MAX_MEMBERS)) add(ownValue(object, key), depth + 1);
  }
  return [...depths.keys()];
}
