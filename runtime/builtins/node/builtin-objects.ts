// Tells Node's and the language's own objects from a program's.

import { builtin, shield } from '../shield.js';
import { loadedBuiltins } from './loaded-builtins.js';

/** To load one of these prints a warning, or changes the process. */
const LOADS_LOUDLY = /^(?:_|node:|(?:domain|punycode|repl|sys|trace_events|wasi|inspector.*)$)/;

const builtinModules = new WeakMap<object, string>().set(process, 'node:process').set(console, 'node:console');
let knownCount = 0;
let allBuiltins: Set<string> | undefined;

/** `node:fs`, for the object that `require('fs')` gives. Loads nothing, unless Node does not tell what has loaded. */
export function builtinUrlOf(object: object): string | undefined {
  const ids = loadedBuiltins() ?? quietBuiltins();
  for (const id of ids.size > knownCount ? [...ids].slice(knownCount) : []) {
    const exports = builtin(`node:${id}`);
    if (exports && !builtinModules.has(exports)) builtinModules.set(exports, `node:${id}`);
    knownCount++;
  }
  return builtinModules.get(object);
}

function quietBuiltins(): Set<string> {
  allBuiltins ??= new Set(builtin('node:module').builtinModules.filter((id) => !LOADS_LOUDLY.test(id)));
  return allBuiltins;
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
  globalThis,
  ...shield.reliedOn.groups.map(({ holder }) => holder),
  ...classes.flatMap((each) => [each, each.prototype]),
  Object.getPrototypeOf(Uint8Array.prototype),
]);

/** The shield lifts our patches of these. */
export function isBuiltinObject(object: object): boolean {
  return intrinsics.has(object) || builtinUrlOf(object) !== undefined;
}
