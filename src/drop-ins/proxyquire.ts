// The interface of proxyquire 2.

import { builtin, shielded } from '../../runtime/builtins/index.js';
import type { Proxyquire } from '../support/drop-in-types.js';
import { dropInSupport, enterDropIn, requiredFrom, takeRequirer } from './loading.js';
import { proxyquireError, Stubs } from './stubs.js';

/** Each file that requires the entry point gets a function with settings of its own. */
export function createProxyquire(entryPoint: NodeJS.Module): Proxyquire {
  const requirer = takeRequirer(entryPoint);
  const settings = { callsThrough: true, preservesCache: true };
  const load = (request?: unknown, given?: unknown): unknown =>
    shielded(() => {
      checkArguments(request, given);
      const caller = enterDropIn(load);
      const [module, parent] = requiredFrom(requirer, caller, request);
      if (module.isBuiltin) return builtin(module.url);
      const stubs = new Stubs(module, given as object, settings);
      try {
        return stubs.load(parent, caller);
      } finally {
        for (const { url, isFile } of settings.preservesCache ? [] : [module, ...stubs.modules])
          if (isFile) delete dropInSupport().requireAt(url).cache[builtin('node:url').fileURLToPath(url)];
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
