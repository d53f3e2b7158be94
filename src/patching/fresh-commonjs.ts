// `fresh` for CommonJS. The copy never enters `require.cache`, and what a deep one displaces there is put back.

import { builtin, unshielded } from '../../runtime/builtins/shield.js';
import { packageOf } from '../../runtime/contract/urls.js';
import { isCommonJsLike } from '../../runtime/modules/graph.js';
import { factsOf } from '../../runtime/modules/records.js';
import type { Caller } from '../support/caller.js';

interface Loadable {
  exports: unknown;
  load(filename: string): void;
}

export function freshCommonJs(url: string, caller: Caller, deep: boolean): unknown {
  const Module = builtin('node:module');
  const { fileURLToPath, pathToFileURL } = builtin('node:url');
  const path = fileURLToPath(url);
  const { cache } = Module.createRequire(path);
  const isProjects = (each: string): boolean => {
    const file = pathToFileURL(each).href;
    return cache[each]?.loaded === true && factsOf(file) !== undefined && isCommonJsLike(file) && !packageOf(file);
  };
  const takeOut = (): [string, NodeJS.Module | undefined][] =>
    (deep ? Object.keys(cache).filter((each) => each === path || isProjects(each)) : []).map((each) => {
      const module = cache[each];
      delete cache[each];
      return [each, module];
    });

  // Without a parent, a module takes itself for the program's main one.
  const copy = new Module(path, new Module(fileURLToPath(caller.url)));
  const displaced = takeOut();
  // The deep copies of its imports must find this one in a cycle.
  if (deep) cache[path] = copy;
  try {
    unshielded(() => (copy as unknown as Loadable).load(path));
  } finally {
    takeOut();
    Object.assign(cache, Object.fromEntries(displaced));
  }
  return copy.exports;
}
