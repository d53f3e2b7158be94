import { apply, defineProperty, deleteProperty, getOwnPropertyDescriptor } from './primordials.js';

// Synchronous hooks share their builtins with the program, which may replace one and then import something.
// Node's own loader is immune to that, so we must be, and so must the parser.
const holders = [
  ...[Array.prototype, String.prototype, Map.prototype, Set.prototype, RegExp.prototype, Array, Object, JSON],
  Object.getPrototypeOf([].values()),
];
const methods = holders.flatMap((holder: Record<PropertyKey, unknown>) =>
  Reflect.ownKeys(holder).flatMap((key) => {
    const value = getOwnPropertyDescriptor(holder, key)?.value;
    return typeof value === 'function' ? { holder, key, value } : [];
  }),
);

/** Runs `action` with the builtin methods as they were at registration. */
export function withPristineBuiltins<Result>(action: () => Result, from = 0): Result {
  for (let index = from; index < methods.length; index++) {
    const { holder, key, value } = methods[index] as (typeof methods)[number];
    if (holder[key] === value) continue;
    const changed = getOwnPropertyDescriptor(holder, key);
    defineProperty(holder, key, { value, writable: true, configurable: true });
    try {
      return withPristineBuiltins(action, index + 1);
    } finally {
      if (changed) defineProperty(holder, key, changed);
      else deleteProperty(holder, key);
    }
  }
  return action();
}

// That check is too slow to make for every import. The usual path of the resolve hook uses these instead.
const { startsWith: stringStartsWith } = String.prototype;

export function startsWith(text: string, prefix: string): boolean {
  return apply(stringStartsWith, text, [prefix]);
}

export function createTable<Value>(): Record<string, Value | undefined> {
  return Object.create(null);
}
