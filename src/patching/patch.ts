// `patch`, `spy` and `original`: each finds a site, and then patches or reads it.

import { isObject } from '../../runtime/builtins/shield.js';
import { invalid } from '../../runtime/contract/errors.js';
import type { Found } from '../../runtime/layers/index.js';
import type { SitePatch } from '../diagnosis/early-lookups.js';
import type { PatchRequest } from '../diagnosis/site-patches.js';
import { startPatchAt } from '../diagnosis/site-patches.js';
import { type ActivePatch, endPatch, handleOf } from '../lifetime/active-patches.js';
import { specOf } from '../mocks/autospec.js';
import { checkedFunction } from '../mocks/mock-control.js';
import { createMockFunction } from '../mocks/mock-function.js';
import { type Origin, stateOf } from '../mocks/mock-state.js';
import { createSpy } from '../mocks/spy.js';
import { locate } from '../sites/locate.js';
import type { ModulePlace, Site } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Mock, Patch } from '../support/types.js';
import { readFlags, showKey, showModule } from '../support/wording.js';

export function patch(caller: Caller, target: unknown, name: unknown, ...rest: unknown[]): Patch | object {
  const [value, options] = rest;
  const site = locate(target, name, { caller, ...readFlags(options, 'create') });
  if (rest.length === 0) return patchWithMock(caller, site, name as PropertyKey).mock;
  const origin = stateOf(value)?.options.origin;
  return handleOf(startPatchAt(caller, site, { name: name as PropertyKey, value, origin }).patch);
}

export function patchWithMock(
  caller: Caller,
  site: Site,
  name: PropertyKey,
  options: Pick<PatchRequest, 'onlyIf' | 'isOneOfMany'> = {},
): { mock: object; patch: ActivePatch } {
  const [real] = site.real();
  if (real !== undefined && real !== null && !isObject(real)) {
    throw invalid(
      `${showKey(name)} is ${showValue(real)}, which has no shape to mock. Pass the value that it should have.`,
    );
  }
  const origin: Origin = {};
  const label = String(name);
  const mock = isObject(real)
    ? specOf(real, label, origin)
    : createMockFunction({ label, origin, original: realOnceLoaded(site) });
  const started = startPatchAt(caller, site, { name, value: mock, origin, ...options });
  tieToPatch(mock, started);
  return { mock, patch: started.patch };
}

export function spy(caller: Caller, target: unknown, name: unknown, given?: unknown): Mock {
  const implementation = given === undefined ? undefined : checkedFunction(given);
  const site = locate(target, name, { caller, create: false });
  const found = site.real();
  if (found.length > 0 && typeof found[0] !== 'function') {
    throw invalid(
      `Cannot spy on ${showKey(name as PropertyKey)}, which is ${showValue(found[0])} and not a function. ` +
        'To record reads of a property, use patch.getter(…).mock.callThrough().',
    );
  }
  const origin: Origin = {};
  const real = found.length > 0 ? () => found[0] : realOnceLoaded(site);
  const { mock, inFrontOf } = createSpy(String(name), origin, real, implementation);
  tieToPatch(mock, startPatchAt(caller, site, { name: name as PropertyKey, value: mock, origin, valueFor: inFrontOf }));
  return mock;
}

export function original(caller: Caller, target: unknown, name: unknown): unknown {
  const site = locate(target, name, { caller, create: false });
  const found = site.real();
  if (found.length > 0) return found[0];
  throw invalid(
    `${showKey(name as PropertyKey)} has no real value yet, since ${showModule((site.place() as ModulePlace).module)} has not ` +
      'loaded. Import it first, or call original() inside the replacement.',
  );
}

function realOnceLoaded(site: Site): () => unknown {
  let found: Found = [];
  return () => {
    if (found.length === 0) found = site.real();
    return found[0];
  };
}

/** Makes `.mock.restore()` and `using` undo the patch. */
export function tieToPatch(mock: object, started: SitePatch): void {
  const restore = (): void => endPatch(started.patch);
  const state = stateOf(mock);
  if (state) state.undoPatch = restore;
  else Object.defineProperties(mock, { mock: { value: { restore } }, [Symbol.dispose]: { value: restore } });
}
