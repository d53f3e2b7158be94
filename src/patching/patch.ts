// `patch`, `spy` and `original`: each finds a site, and then patches or reads it.

import { type AnyFunction, defineData, isObject, ownValue, sourceOf } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import type { Found } from '../../runtime/layers/index.js';
import { moduleAt } from '../../runtime/modules/index.js';
import type { SitePatch } from '../diagnosis/early-lookups.js';
import type { PatchRequest } from '../diagnosis/site-patches.js';
import { startPatchAt } from '../diagnosis/site-patches.js';
import { type ActivePatch, endPatch, handleOf } from '../lifetime/active-patches.js';
import { specOf } from '../mocks/autospec.js';
import { copyMetadata } from '../mocks/metadata.js';
import { checkedFunction } from '../mocks/mock-control.js';
import { createDeepMock } from '../mocks/mock-deep.js';
import { createMockFunction } from '../mocks/mock-function.js';
import { type Origin, stateOf } from '../mocks/mock-state.js';
import { createSpy } from '../mocks/spy.js';
import type { ModulePlace, Site } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { isTestFile, outsideFrames } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Mock, Patch } from '../support/types.js';
import { readFlags, showKey, showLocal, showModule } from '../support/wording.js';
import { readTarget } from './by-value.js';

export function patch(caller: Caller, ...args: unknown[]): Patch | object {
  const { name, rest, locate } = readTarget(caller, args);
  const [value, options] = rest;
  const site = locate({ caller, ...readFlags(options, 'create') });
  if (rest.length === 0) return patchWithMock(caller, site, name).mock;
  const origin = stateOf(value)?.options.origin;
  return handleOf(startPatchAt(caller, site, { name, value, origin }).patch);
}

export function patchDeep(caller: Caller, ...args: unknown[]): Mock {
  const { name, rest, locate } = readTarget(caller, args);
  if (rest.length > 0) throw invalid('patch.mockDeep() makes its own value. To give one, write patch().');
  const site = locate({ caller, create: false });
  const origin: Origin = {};
  const mock = createDeepMock(labelOf(site, name), caller, origin);
  const [real] = site.real();
  for (const key of isObject(real) ? [Symbol.dispose, Symbol.asyncDispose].filter((each) => each in real) : [])
    defineData(mock, key, createMockFunction({ label: `${String(name)}[${key.description}]`, origin }), false);
  copyMetadata(real, mock);
  tieToPatch(mock, startPatchAt(caller, site, { name, value: mock, origin }));
  return mock;
}

/** Two objects may have a method of one name. So a mock's name starts with its object's, where the project has one for that. */
function labelOf(site: Site, name: PropertyKey): string {
  const [object] = site.property ?? [];
  const [known] = object && typeof name === 'string' && !name.includes('.') ? (site.knownAs?.() ?? []) : [];
  if (known?.kind === 'definition') return known.path.map(showLocal).join('.');
  const type =
    typeof object === 'object' && !known ? ownValue(Object.getPrototypeOf(object) ?? {}, 'constructor') : undefined;
  const isInstance =
    typeof type === 'function' &&
    !Object.hasOwn(object as object, 'constructor') &&
    /^class\b/.test(sourceOf(type as AnyFunction));
  return isInstance && type.name && typeof name === 'string' ? `${type.name}#${name}` : String(name);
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
  const origin: Origin = { isShallow: true };
  const label = labelOf(site, name);
  const mock = isObject(real)
    ? specOf(real, label, origin)
    : createMockFunction({ label, origin, original: realOnceLoaded(site) });
  const started = startPatchAt(caller, site, { name, value: mock, origin, ...options });
  tieToPatch(mock, started);
  return { mock, patch: started.patch };
}

export function spy(caller: Caller, ...args: unknown[]): Mock {
  const {
    name,
    rest: [given],
    locate,
  } = readTarget(caller, args);
  const implementation = given === undefined ? undefined : checkedFunction(given);
  const site = locate({ caller, create: false });
  const found = site.real();
  if (found.length > 0 && typeof found[0] !== 'function') {
    throw invalid(
      `Cannot spy on ${showKey(name)}, which is ${showValue(found[0])} and not a function. ` +
        'To record reads of a property, use patch.getter(…).mock.callThrough().',
    );
  }
  const origin: Origin = {};
  const real = found.length > 0 ? () => found[0] : realOnceLoaded(site);
  const { mock, inFrontOf } = createSpy(labelOf(site, name), origin, real, implementation);
  tieToPatch(mock, startPatchAt(caller, site, { name, value: mock, origin, valueFor: inFrontOf }));
  return mock;
}

export function original(caller: Caller, ...args: unknown[]): unknown {
  const { name, locate } = readTarget(caller, args);
  const site = locate({ caller, create: false });
  const found = site.real();
  if (found.length > 0) return found[0];
  throw invalid(
    `${showKey(name)} has no real value yet, since ${showModule((site.place() as ModulePlace).module)} has not ` +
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
  // Where the real value is disposable too, the code under test disposes of it as part of its work.
  const disposer = Object.hasOwn(mock, Symbol.dispose) ? stateOf(Reflect.get(mock, Symbol.dispose)) : undefined;
  if (disposer) {
    disposer.takesCall = () => {
      const module = outsideFrames()
        .map(({ url }) => moduleAt(url).original)
        .find((each) => !each.package);
      const isFromTest = !module || module === started.patch.caller.module.original || isTestFile(module);
      if (isFromTest) restore();
      return isFromTest;
    };
  }
  if (state) state.undoPatch = restore;
  else
    Object.defineProperties(mock, {
      mock: { value: { restore } },
      ...(!disposer && { [Symbol.dispose]: { value: restore } }),
    });
}
