// Reads and writes a property's descriptor as the test sees it: behind the shield, and through a proxy.

import { isBuiltinObject } from '../builtins/node/builtin-objects.js';
import {
  builtin,
  defineOrDelete,
  deleteProperty,
  get,
  getOwnPropertyDescriptor,
  isObject,
  set,
  unshielded,
} from '../builtins/shield.js';

/** Undefined for a property that does not exist. */
export type Descriptor = PropertyDescriptor | undefined;

const { isProxy } = builtin('node:util').types;

function asTheTestSees<Result>(object: object, action: () => Result): Result {
  return isBuiltinObject(object) ? unshielded(action) : action();
}

/** A proxy may describe a property without its value, as Prisma's client does, or as text, as `import.meta.env` does in vitest. */
export function ownDescriptor(object: object, key: PropertyKey): Descriptor {
  const descriptor = asTheTestSees(object, () => getOwnPropertyDescriptor(object, key));
  const mayDiffer = descriptor && 'value' in descriptor && !isObject(descriptor.value) && isProxy(object);
  return mayDiffer ? { ...descriptor, value: get(object, key) } : descriptor;
}

/** Whether a proxy answers a read with a value that no descriptor holds. */
export function isServed(object: object, key: PropertyKey): boolean {
  if (!isProxy(object)) return false;
  for (let holder: object | null = object; holder; holder = Reflect.getPrototypeOf(holder)) {
    const descriptor = getOwnPropertyDescriptor(holder, key);
    if (descriptor?.get || descriptor?.value !== undefined) return false;
  }
  return get(object, key) !== undefined;
}

/** Like `ownDescriptor`, but what a proxy serves counts as its own. */
export function currentDescriptor(object: object, key: PropertyKey): Descriptor {
  const served = (): Descriptor => ({ value: get(object, key), writable: true, enumerable: true, configurable: true });
  return ownDescriptor(object, key) ?? (isServed(object, key) ? served() : undefined);
}

/** Throws unless a read then finds it. */
export function writeDescriptor(object: object, key: PropertyKey, descriptor: Descriptor): void {
  const isDefined = asTheTestSees(object, () => defineOrDelete(object, key, descriptor));
  if (!isProxy(object) || (descriptor && !('value' in descriptor))) {
    if (isDefined) return;
    throw new TypeError(`the object refuses to redefine ${String(key)}`);
  }
  // Some proxies bind or wrap a function as they hand it out. That still counts as the value that we wrote.
  const holds = (): boolean => !descriptor || isAlike(get(object, key), descriptor.value);
  if (holds()) return;
  deleteProperty(object, key);
  if (set(object, key, descriptor?.value) && holds()) return;
  deleteProperty(object, key);
  throw new TypeError(`the object is a proxy that ignores a new value of ${String(key)}`);
}

function isAlike(read: unknown, written: unknown): boolean {
  if (Object.is(read, written)) return true;
  return (
    isObject(read) &&
    typeof read === typeof written &&
    (isProxy(read) || String(Reflect.get(read, 'name')).startsWith('bound '))
  );
}

export function isSameState(a: Descriptor, b: Descriptor): boolean {
  return a && b ? Object.is(a.value, b.value) && a.get === b.get && a.set === b.set : a === b;
}
