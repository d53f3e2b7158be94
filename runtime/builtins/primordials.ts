// Taken before any test runs, for the code that must work while these very functions are patched.
export const { apply, construct, defineProperty, deleteProperty, get, getOwnPropertyDescriptor, set } = Reflect;
export const { captureStackTrace } = Error;

/** Unlike `import`, this builds no ES module facade, which would run the builtin's lazy getters. */
export const builtin: typeof process.getBuiltinModule = process.getBuiltinModule;

export type AnyFunction = (...args: unknown[]) => unknown;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}
