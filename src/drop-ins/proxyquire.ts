// `mockhook/proxyquire`: the interface of proxyquire 2.
import { apply, builtin, shield, shielded, unshielded } from '../../runtime/builtins/shield.js';
import { CommonJsCopy, moduleAt } from '../copies/commonjs.js';
import { pathOf } from '../copies/require-path.js';
import { type Caller, callerOf } from '../support/caller.js';
import { proxyquireError, Stubs } from './stubs.js';
import type { Proxyquire } from './types.js';

const Module = builtin('node:module');

/** `parent` is the module that has required this one. Each has settings of its own. */
export function create(parent: NodeJS.Module | null | undefined): Proxyquire {
  const settings = { callsThrough: true, preservesCache: true };
  const load = (request?: unknown, given?: unknown): unknown =>
    shielded(() => {
      checkArguments(request, given);
      const caller = callerOf(load);
      const from = parent?.filename ? parent : moduleAt(caller.url);
      const require = Module.createRequire(from.filename);
      const path = require.resolve(request);
      if (Module.isBuiltin(path)) return require(path);

      const stubs = new Stubs(path, given as object, settings);
      const cached = require.cache[path];
      try {
        return loadCopy(path, from, stubs, caller, require.cache);
      } finally {
        delete require.cache[path];
        if (!settings.preservesCache) for (const each of stubs.paths()) delete require.cache[each];
        else if (cached) require.cache[path] = cached;
      }
    });
  const setting = (change: Partial<typeof settings>) => (): Proxyquire => {
    Object.assign(settings, change);
    return proxyquire;
  };
  const proxyquire = Object.assign(load, {
    load,
    callThru: setting({ callsThrough: true }),
    noCallThru: setting({ callsThrough: false }),
    preserveCache: setting({ preservesCache: true }),
    noPreserveCache: setting({ preservesCache: false }),
    compat(): never {
      throw new Error('Proxyquire compat mode has been removed. Call proxyquire(request, stubs).');
    },
  }) as Proxyquire;
  return proxyquire;
}

function checkArguments(request: unknown, stubs: unknown): asserts request is string {
  if (!request) throw proxyquireError('Missing argument: "request". Name the module to load.');
  if (!stubs) throw proxyquireError('Missing argument: "stubs". Where there are none, use regular require instead.');
  if (typeof request !== 'string')
    throw proxyquireError('Invalid argument: "request". It needs to be a requirable string.');
  if (typeof stubs !== 'object')
    throw proxyquireError('Invalid argument: "stubs". It needs to be an object, with a stub for each specifier.');
}

function loadCopy(
  path: string,
  parent: NodeJS.Module,
  stubs: Stubs,
  caller: Caller,
  cache: NodeJS.Require['cache'],
): unknown {
  const copies = new Map<string, CommonJsCopy>();
  const { prototype } = Module;
  const during = prototype.require;
  let isLoading = true;

  const answer = (requirer: NodeJS.Module, file: string, id: string): unknown =>
    stubs.require(file, id, () => {
      const below = stubs.reachesBelow(isLoading) ? copyablePath(file, id) : undefined;
      const child = below === undefined ? undefined : (copies.get(below) ?? start(below, requirer));
      return child && !child.isEsModule
        ? child.module.exports
        : unshielded(() => apply(isLoading ? during : prototype.require, requirer, [id]));
    });

  const start = (file: string, requirer: NodeJS.Module): CommonJsCopy => {
    const copy = new CommonJsCopy(file, requirer, stubs);
    copy.intercept((id) => answer(copy.module, file, id));
    copies.set(file, copy);
    // What it requires must find the copy in a cycle.
    if (file === path) cache[path] = copy.module;
    try {
      copy.load();
    } catch (error) {
      copies.delete(file);
      throw error;
    }
    return copy;
  };

  // A global stub also holds for `createRequire` and `require.main.require`. Our own code runs under the shield.
  function everyRequire(this: NodeJS.Module, id: string): unknown {
    const isOthers = isLoading && !shield.isUp && this.filename && typeof id === 'string';
    return isOthers ? shielded(() => answer(this, this.filename, id)) : apply(during, this, [id]);
  }
  let root: CommonJsCopy;
  try {
    if (stubs.reachesBelow(true)) prototype.require = everyRequire;
    root = start(path, parent);
  } finally {
    isLoading = false;
    if (prototype.require === everyRequire) prototype.require = during;
  }
  if (root.isEsModule) {
    delete cache[path];
    return stubs.importCopy(caller);
  }
  stubs.check(caller, [...copies.values()]);
  return root.module.exports;
}

/** Undefined for what is shared all the same, and for what `require` will fail to find. */
function copyablePath(from: string, id: string): string | undefined {
  const path = Module.isBuiltin(id) || /^mockhook(?:$|\/)/.test(id) ? undefined : pathOf(from, id);
  return path && !/\.(?:json|node)$/.test(path) ? path : undefined;
}
