import { builtin } from './primordials.js';

/** A patch of something that mockhook itself relies on. */
export interface Suspendable {
  suspend(): void;
  resume(): void;
}

let suspendables: Suspendable[] = [];
let active = false;

/**
 * Runs our own code, and the libraries that it uses, with the real builtins in place. A patch of `Array.prototype.push`
 * or `fs.readFileSync` so neither breaks us nor records our calls. Only indexed loops are safe here.
 */
export function shielded<Result>(action: () => Result): Result {
  if (active) return action();
  active = true;
  for (let index = 0; index < suspendables.length; index++) suspendables[index]?.suspend();
  try {
    return action();
  } finally {
    for (let index = 0; index < suspendables.length; index++) suspendables[index]?.resume();
    active = false;
  }
}

/** Inside the shield, for a read that must find what the test sees. */
export function unshielded<Result>(action: () => Result): Result {
  for (let index = 0; index < suspendables.length; index++) suspendables[index]?.resume();
  active = false;
  try {
    return action();
  } finally {
    active = true;
    for (let index = 0; index < suspendables.length; index++) suspendables[index]?.suspend();
  }
}

/** Call these two while shielded. */
export function startShielding(patch: Suspendable): void {
  patch.suspend();
  suspendables = [...suspendables, patch];
}

export function stopShielding(patch: Suspendable): void {
  patch.resume();
  suspendables = suspendables.filter((each) => each !== patch);
}

const builtinModules = new WeakMap<object, string>().set(process, 'node:process').set(console, 'node:console');
let knownLoadCount = 0;

/** `node:fs`, for the object that `require('fs')` gives. Loads nothing. */
export function builtinUrlOf(object: object): string | undefined {
  const loadList = (process as { moduleLoadList?: string[] }).moduleLoadList ?? [];
  for (; knownLoadCount < loadList.length; knownLoadCount++) {
    const id = /^NativeModule (?!internal\/)(.*)/.exec(loadList[knownLoadCount] as string)?.[1];
    const exports = id && builtin(`node:${id}`);
    if (exports && !builtinModules.has(exports)) builtinModules.set(exports, `node:${id}`);
  }
  return builtinModules.get(object);
}

const intrinsics = [
  ...[Object, Function, Array, Map, Set, WeakMap, WeakSet, WeakRef, String, Number, Boolean, Symbol, RegExp, Promise],
  ...[Error, Date, Buffer, URL, Uint8Array, ArrayBuffer],
];
const iterators = [[].values(), new Map().values(), new Set().values(), ''.matchAll(/./g), ''[Symbol.iterator]()];
const reliedOn = new Set<unknown>([
  ...[globalThis, JSON, Math, Reflect, Object.getPrototypeOf(Uint8Array.prototype)],
  ...intrinsics.flatMap((intrinsic) => [intrinsic, intrinsic.prototype]),
  ...iterators.map((iterator) => Object.getPrototypeOf(iterator)),
]);

export function isReliedOn(object: object): boolean {
  return reliedOn.has(object) || builtinUrlOf(object) !== undefined;
}
