// `patch.module`: makes a stand-in, for later imports and for those that are linked already.

import type { AnyFunction } from '../../runtime/builtins/shield.js';
import { isTestTool, moduleKey } from '../../runtime/contract/urls.js';
import { allOrNothing } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import { exportNames } from '../../runtime/modules/graph.js';
import { isLoaded } from '../../runtime/modules/real-exports.js';
import { missOfStandIn } from '../explaining/missed-stand-ins.js';
import { type ActivePatch, handleOf, startPatch } from '../lifetime/active-patches.js';
import { isClassLike } from '../mocks/behaviours.js';
import { createDeepMock } from '../mocks/mock-deep.js';
import { stateOf } from '../mocks/mock-state.js';
import { testToolError } from '../sites/name-errors.js';
import { findModule, moduleNotFound } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Patch } from '../support/types.js';
import { invalid, notIsolated, showModule } from '../support/wording.js';
import { patchAsMissing } from './missing-module.js';
import { createStandIn, isOneObject, type StandInPart } from './stand-in.js';

export function patchModule(caller: Caller, specifier: unknown, option?: unknown): Patch {
  const given = option === null ? undefined : checkedExports(option);
  const { url, twin, failure } = findModule(specifier, caller);
  if (isTestTool(url) || specifier === 'mockhook') throw testToolError(String(specifier));
  if (option === null) return patchAsMissing(caller, twin ? [url, twin] : [url]);
  if (failure !== undefined && !given) {
    throw moduleNotFound(specifier, caller, failure, 'If it does not exist, pass the exports of its stand-in.');
  }
  const exists = failure === undefined;
  const exports = given ?? deepExports(moduleKey(url), caller);
  // A dual package has one stand-in for each of its files.
  const parts = [url, ...(twin ? [twin] : [])].map((each) =>
    createStandIn(moduleKey(each), exports, { exists, isGiven: given !== undefined, isDual: twin !== undefined }),
  );

  const moment = { number: ++registry.patchCount, startedBefore: registry.evaluations.length };
  const patch: ActivePatch = startPatch(
    caller,
    (scope) => {
      if (scope) throw notIsolated(`a stand-in for ${showModule(url)}`, 'all tests share the modules that import it');
      return allOrNothing(parts.map(({ apply }) => apply));
    },
    () => {
      const inUse =
        parts.find(({ watched }) => watched.isImported() || isLoaded(watched.key)) ?? (parts[0] as StandInPart);
      return missOfStandIn({ ...moment, ...inUse.watched, patch });
    },
  );
  return Object.assign(handleOf(patch), { exports });
}

function checkedExports(given: unknown): object | undefined {
  const isInstanceWithoutNames = (object: object): boolean =>
    Object.keys(object).length === 0 && ![null, Object.prototype].includes(Object.getPrototypeOf(object));
  if (given === undefined || (typeof given === 'object' && given !== null && !isInstanceWithoutNames(given)))
    return given;
  if (typeof given === 'function' && !stateOf(given) && !isClassLike(given as AnyFunction)) {
    throw invalid(
      'The exports of a stand-in must be an object, not a factory. Nothing is hoisted, so pass what the factory would return: ' +
        'patch.module(specifier, { name: value }). For a function as the whole module, pass { default: value }.',
    );
  }
  throw invalid(
    `The exports of a stand-in must be an object such as { default: value }, not ${showValue(given)}. ` +
      'Leave them out to get a mock for each real export.',
  );
}

function deepExports(url: string, caller: Caller): object {
  const whole = isOneObject(url) ? createDeepMock('default', caller) : undefined;
  const mockOf = (name: string): unknown =>
    !whole ? createDeepMock(name, caller) : name === 'default' ? whole : Reflect.get(whole, name);
  const mocks = Object.fromEntries(
    exportNames(url)
      .filter((name) => name !== '__esModule')
      .map((name) => [name, mockOf(name)]),
  );
  // `pg.Pool` and `Pool` are one thing in many a module, and we cannot look without running it.
  for (const [name, value] of whole || !mocks.default ? [] : Object.entries(mocks)) {
    if (name !== 'default' && name !== 'mock')
      Object.defineProperty(mocks.default, name, { value, writable: true, configurable: true });
  }
  return mocks;
}
