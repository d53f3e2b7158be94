// An importer's patch of a prototype also reaches the instances and subclasses that the module made before it.

import { builtin, isObject } from '../../../runtime/builtins/shield.js';
import { currentValue } from '../../../runtime/layers/binding-cell.js';
import { allOrNothing, type Undo } from '../../../runtime/layers/layer.js';
import type { Path } from '../../../runtime/layers/overlay.js';
import { realDescriptor } from '../../../runtime/layers/property-cell.js';
import type { Evaluation } from '../../../runtime/link/evaluation.js';
import { moduleState } from '../../../runtime/modules/module-state.js';
import { factsOf } from '../../../runtime/modules/records.js';

const { types } = builtin('node:util');
const MAX_DEPTH = 2;
const MAX_MEMBERS = 1000;
/** For each object that has been given another prototype: its own, and how many patches need the other. */
const moved = new WeakMap<object, { real: object; users: number }>();

/** Undefined if the module holds none. `path` leads to a member of `prototype`, and has been patched in the overlay. */
export function reachHeldInstances(evaluation: Evaluation, path: Path, prototype: object): Undo | undefined {
  const at = path.indexOf('prototype');
  const key = path[at + 1] as string;
  const steps = heldObjects(evaluation).flatMap((object) => {
    const parent: object | null = Object.getPrototypeOf(object);
    // Nothing in between may override the member. An instance's own does so, and a subclass's may call `super`.
    const isHeir = parent !== null && (parent === prototype || Object.prototype.isPrototypeOf.call(prototype, parent));
    const isPrototype = Object.hasOwn(object, 'constructor');
    if (!isHeir || (Object.hasOwn(object, key) && !isPrototype) || !Object.isExtensible(object)) return [];
    const interposed = (): object =>
      moduleState(evaluation.url).imports?.prototypeFor(path.slice(0, at + 1), parent) as object;
    const isOverridden =
      realDescriptor(Object.getPrototypeOf(interposed()), key)?.[1] !== realDescriptor(prototype, key)?.[1];
    return isOverridden ? [] : () => giveParent(object, interposed());
  });
  return steps.length > 0 ? allOrNothing(steps) : undefined;
}

function giveParent(object: object, parent: object): Undo {
  const state = moved.get(object) ?? { real: Object.getPrototypeOf(object), users: 0 };
  moved.set(object, state);
  state.users++;
  Object.setPrototypeOf(object, parent);
  return () => {
    if (--state.users > 0) return;
    moved.delete(object);
    Reflect.setPrototypeOf(object, state.real);
  };
}

/** What the module's own names hold, directly or in a member, and its classes' prototypes. What it imports is others'. */
function heldObjects(evaluation: Evaluation): object[] {
  const names = factsOf(evaluation.url)?.names ?? [];
  const valuesOf = (own: boolean): unknown[] =>
    names.flatMap(({ kind }, slot) =>
      kind !== 'global' && (kind === 'own') === own ? currentValue(evaluation, slot) : [],
    );
  const imported = new Set(valuesOf(false));
  const depths = new Map<object, number>();
  const add = (value: unknown, depth: number): void => {
    if (isObject(value) && !imported.has(value) && !depths.has(value) && !types.isProxy(value))
      depths.set(value, depth);
  };
  for (const value of valuesOf(true)) add(value, 0);
  for (const [object, depth] of depths) {
    if (typeof object === 'function') add(Reflect.getOwnPropertyDescriptor(object, 'prototype')?.value, MAX_DEPTH);
    if (depth === MAX_DEPTH || ArrayBuffer.isView(object) || types.isModuleNamespaceObject(object)) continue;
    const items = types.isMap(object) || types.isSet(object) ? [...object.values()] : [];
    const members = Object.keys(object)
      .slice(0, MAX_MEMBERS)
      .map((key) => Reflect.getOwnPropertyDescriptor(object, key)?.value);
    for (const member of [...items.slice(0, MAX_MEMBERS), ...members]) add(member, depth + 1);
  }
  return [...depths.keys()];
}
