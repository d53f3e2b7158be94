// jest, and some pools of vitest, run tests in a second realm: a context with a global object and builtins of its own.

/** Node's own global object, from whichever realm. */
export const mainRealm: typeof globalThis = process.getBuiltinModule('node:vm').runInThisContext('globalThis');

export const isSecondRealm: boolean = mainRealm !== globalThis;

/** Node's own `require`, at one of our files. jest hands out another, which loads into its sandbox. */
export const ownRequire: NodeJS.Require = mainRealm.process
  .getBuiltinModule('node:module')
  .createRequire(import.meta.url);

/** This realm's `Array` for that of the main realm, whose objects come from Node's builtins. Any other class stays itself. */
export function inThisRealm(type: unknown): unknown {
  const name =
    isSecondRealm && typeof type === 'function' ? Object.getOwnPropertyDescriptor(type, 'name')?.value : undefined;
  return typeof name === 'string' && Reflect.get(mainRealm, name) === type
    ? (Reflect.get(globalThis, name) ?? type)
    : type;
}

/** Like `Object.getPrototypeOf`, but an array from `fs` has the same one as an array of the test. */
export function prototypeOf(object: object): object | null {
  const prototype = Object.getPrototypeOf(object);
  const type =
    isSecondRealm && prototype ? Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value : undefined;
  return type?.prototype === prototype
    ? ((inThisRealm(type) as typeof Object | undefined)?.prototype ?? prototype)
    : prototype;
}
