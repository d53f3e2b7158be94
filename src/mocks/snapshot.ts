import { builtin, mainRealm, ownValue, sourceOf } from '../../runtime/builtins/index.js';

const { types } = builtin('node:util');
/** The shield leaves a fake clock in place. */
const RealDate = Date;

/**
 * A deep clone that still equals its source under `deepStrictEqual`, which `structuredClone` would not give: it drops
 * prototypes and refuses functions. What cannot be cloned faithfully, such as a promise or a socket's handle, is kept.
 */
export function snapshot<Value>(root: Value): Value {
  const clones = new Map<object, object>();
  const cloneOf = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    const clone = clones.get(value) ?? emptyClone(value);
    if (clone) clones.set(value, clone);
    return clone ?? value;
  };
  const result = cloneOf(root) as Value;
  // The loop also reaches the clones that it adds, so depth costs no frames.
  for (const [value, clone] of clones) {
    Object.setPrototypeOf(clone, Object.getPrototypeOf(value));
    if (ArrayBuffer.isView(value) || value instanceof URL || value instanceof URLSearchParams) continue;
    if (types.isMap(value)) for (const [key, item] of value) Map.prototype.set.call(clone, key, cloneOf(item));
    if (types.isSet(value)) for (const item of value) Set.prototype.add.call(clone, cloneOf(item));
    for (const key of Reflect.ownKeys(value)) {
      const descriptor = Reflect.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
      if ('value' in descriptor) descriptor.value = cloneOf(descriptor.value);
      Reflect.defineProperty(clone, key, descriptor);
    }
  }
  return result;
}

function emptyClone(value: object): object | undefined {
  if (Array.isArray(value)) return [];
  if (types.isMap(value)) return new Map();
  if (types.isSet(value)) return new Set();
  if (types.isDate(value)) return new RealDate(value.getTime());
  const tag = Object.prototype.toString.call(value);
  if (tag === '[object Error]') return new Error();
  if (ArrayBuffer.isView(value) || types.isArrayBuffer(value)) return mainRealm.structuredClone(value);
  if (value instanceof URL) return new URL(value.href);
  if (value instanceof URLSearchParams) return new URLSearchParams(value);
  return tag === '[object Object]' && !hasPrivateFields(value) ? {} : undefined;
}

// A clone would lack them, and its getters and methods would throw.
function hasPrivateFields(object: object): boolean {
  for (let each = Object.getPrototypeOf(object); each; each = Object.getPrototypeOf(each)) {
    const type = ownValue(each, 'constructor');
    if (typeof type === 'function' && /\.#[\w$]/.test(sourceOf(type))) return true;
  }
  return false;
}
