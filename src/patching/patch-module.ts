// `patch.module`: makes a stand-in, for later imports and for those that are linked already.

import { type AnyFunction, defineData, isPlain, ownValue } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { isTestTool } from '../../runtime/contract/urls.js';
import { nextMoment } from '../../runtime/engine.js';
import type { Scope, Undo } from '../../runtime/layers/index.js';
import { allOrNothing } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf } from '../../runtime/modules/index.js';
import { watchForLeaks } from '../diagnosis/leaks.js';
import { readersOfModules } from '../diagnosis/readers.js';
import type { StandInUsage } from '../diagnosis/stand-ins.js';
import { warningForStandIn, wasImported } from '../diagnosis/stand-ins.js';
import type { ActivePatch } from '../lifetime/active-patches.js';
import { handleOf, startPatch } from '../lifetime/active-patches.js';
import { isClassLike } from '../mocks/behaviours.js';
import { createDeepMock } from '../mocks/mock-deep.js';
import type { Origin } from '../mocks/mock-state.js';
import { stateOf } from '../mocks/mock-state.js';
import { testToolError } from '../sites/name-errors.js';
import { checkExists, findModule } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Patch } from '../support/types.js';
import { notIsolated, showModule } from '../support/wording.js';
import { patchAsMissing } from './missing-module.js';
import { createStandIn, isOneObject } from './stand-in.js';

export function patchModule(caller: Caller, specifier: unknown, option?: unknown): Patch {
  const given = option === null ? undefined : checkedExports(option);
  const { module, twin } = findModule(specifier, caller);
  if (isTestTool(module.url) || specifier === 'mockhook') throw testToolError(String(specifier));
  // A dual package has one stand-in for each of its files.
  const modules = [module.isMissing ? module : module.original, ...(twin ? [twin] : [])];
  if (option === null) return patchAsMissing(caller, modules);
  if (!given) checkExists(module, specifier, caller, 'If it does not exist, pass the exports of its stand-in.');
  const exports = given ?? deepExports(module.original, caller);
  const parts = modules.map((each) => createStandIn(each, exports, { isGiven: !!given, isDual: !!twin }));
  const moment = nextMoment();
  const install = (scope: Scope | undefined): Undo => {
    if (scope) throw notIsolated(`a stand-in for ${showModule(module)}`, 'all tests share the modules that import it');
    return allOrNothing(parts.map(({ apply }) => apply));
  };
  const patch: ActivePatch = startPatch(caller, install, () => {
    const usages = parts.map(({ usage }) => usage);
    const inUse = usages.find((usage) => wasImported(usage) || usage.module.hasLoaded) ?? (usages[0] as StandInUsage);
    return warningForStandIn({ ...moment, patch }, inUse);
  });
  patch.readers = () => readersOfModules(modules);
  const origins = (): Origin[] =>
    Object.keys(exports).flatMap((key) => stateOf(ownValue(exports, key))?.options.origin ?? []);
  patch.use = {
    subject: () => `The stand-in for ${showModule(module)}`,
    wasUsed: () =>
      parts.some(({ usage }) => wasImported(usage) || [...usage.names.values()].some(({ wasRead }) => wasRead)),
    wasInspected: () => origins().some(({ wasInspected }) => wasInspected),
  };
  watchForLeaks(patch, () => [exports]);
  return Object.assign(handleOf(patch), { exports });
}

function checkedExports(given: unknown): object | undefined {
  if (given === undefined || (typeof given === 'object' && given && (isPlain(given) || Object.keys(given).length > 0)))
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

function deepExports(module: Module, caller: Caller): object {
  const whole = isOneObject(module) ? createDeepMock('default', caller) : undefined;
  const mockOf = (name: string): unknown =>
    !whole ? createDeepMock(name, caller) : name === 'default' ? whole : Reflect.get(whole, name);
  const names = exportsOf(module).names();
  const mocks = Object.fromEntries(names.filter((name) => name !== '__esModule').map((name) => [name, mockOf(name)]));
  // `pg.Pool` and `Pool` are one thing in many a module, and we cannot look without running it.
  for (const [name, value] of whole || !mocks.default ? [] : Object.entries(mocks)) {
    if (name !== 'default' && name !== 'mock') defineData(mocks.default, name, value, false);
  }
  return mocks;
}
