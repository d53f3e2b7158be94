// Tells Node's and the language's own objects from a program's.

import { listReliedOn } from './relied-on.js';
import { builtin } from './shield.js';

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

const classes = [
  Function,
  Map,
  Set,
  WeakMap,
  WeakSet,
  RegExp,
  WeakRef,
  Number,
  Boolean,
  Symbol,
  Error,
  Date,
  URL,
  Uint8Array,
  ArrayBuffer,
];
const intrinsics = new Set<unknown>([
  ...listReliedOn().map(([holder]) => holder),
  ...classes.flatMap((each) => [each, each.prototype]),
  Object.getPrototypeOf(Uint8Array.prototype),
]);

/** The shield lifts our patches of these. */
export function isBuiltinObject(object: object): boolean {
  return intrinsics.has(object) || builtinUrlOf(object) !== undefined;
}
