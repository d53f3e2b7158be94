// `patch.module`: makes a stand-in, for later imports and for those that are linked already.
import { shielded } from '../../runtime/builtins/shield.js';
import { isTestTool, moduleKey, standInUrl } from '../../runtime/contract/urls.js';
import { allOrNothing, type Fate } from '../../runtime/layers/layer.js';
import type { PathLayer } from '../../runtime/layers/overlay.js';
import { registry } from '../../runtime/link/registry.js';
import { exportNames, isCommonJsLike } from '../../runtime/modules/graph.js';
import { routeAllImports } from '../../runtime/modules/module-state.js';
import { rememberNamespace } from '../../runtime/modules/namespaces.js';
import { isLoaded } from '../../runtime/modules/real-exports.js';
import { factsOf } from '../../runtime/modules/records.js';
import { hasRealModuleRun, missOfStandIn } from '../explaining/missed-stand-ins.js';
import { type ActivePatch, handleOf, startPatch } from '../lifetime/active-patches.js';
import { createDeepMock } from '../mocks/mock-deep.js';
import { pushStandIn, type StandIn, standInById } from '../sites/active-stand-ins.js';
import { aliasLayers, patchExports } from '../sites/export-aliases.js';
import { testToolError } from '../sites/name-errors.js';
import { findModule, moduleNotFound } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Patch } from '../support/types.js';
import { invalid, notIsolated, showModule } from '../support/wording.js';

/** The modules for which some stand-in has been imported. */
const importedKeys = new Set<string>();
let lastId = 0;

export function patchModule(caller: Caller, specifier: unknown, option?: unknown): Patch & { exports: object } {
  const given = checkedExports(option);
  const { url, failure } = findModule(specifier, caller);
  if (isTestTool(url) || specifier === 'mockhook') throw testToolError(String(specifier));
  if (failure !== undefined && !given) {
    throw moduleNotFound(specifier, caller, failure, 'If it does not exist, pass the exports of its stand-in.');
  }
  const key = moduleKey(url);
  const isOneObject = failure === undefined && isCommonJsLike(key);
  const exports = given ?? deepExports(key, isOneObject, caller);
  const exists = failure === undefined;
  const real = { exists, wasLinked: exists && isLoaded(key), hadRun: exists && hasRealModuleRun(key) };
  const givenNames = Object.keys(exports);
  const fates = new Map(givenNames.map((name): [string, Fate] => [name, { wasRead: false }]));
  const wholeFate: Fate = { wasRead: false };
  const layerOf = (name: string, holder = exports): PathLayer => ({
    path: [name],
    scope: undefined,
    fate: fates.get(name) ?? wholeFate,
    get value() {
      return (holder as Record<string, unknown>)[name];
    },
  });

  // What the real module exports under a second name is faked under that one too, unless the stand-in has it.
  const isGiven = ([url, { path }]: [string, PathLayer]): boolean =>
    url === key && (givenNames.includes(path[0] as string) || (isOneObject && path.length > 1));
  const aliases = (given && real.hadRun && !factsOf(key) ? givenNames : [])
    .flatMap((name) => aliasLayers(key, [name], layerOf(name)))
    .filter((alias) => !isGiven(alias));
  const added = new Map(
    aliases.flatMap(([url, { path, value }]) => (url === key && path.length === 1 ? [[path[0] as string, value]] : [])),
  );
  // As for the real thing, `import fs from 'node:fs'` gives all of its exports.
  if (isOneObject && !('default' in exports) && !added.has('default')) added.set('default', exports);
  const values: object =
    added.size === 0
      ? exports
      : Object.create(exports, Object.fromEntries([...added].map(([name, value]) => [name, { value }])));
  const names = [...givenNames, ...added.keys()];
  const standIn: StandIn = { id: ++lastId, key, names, values };

  const moment = { number: ++registry.patchCount, startedBefore: registry.evaluations.length };
  const isImported = (): boolean => importedKeys.has(key) || wholeFate.wasRead;
  const patch: ActivePatch = startPatch(
    caller,
    (scope) => {
      if (scope) throw notIsolated(`a stand-in for ${showModule(key)}`, 'all tests share the modules that import it');
      // The layers are for the modules that are linked already, to the real one or to an earlier stand-in.
      const layers = names.map((name): [string, PathLayer] => [key, layerOf(name, added.has(name) ? values : exports)]);
      const elsewhere = aliases.filter(([url, { path }]) => url !== key || path.length > 1);
      return allOrNothing([() => pushStandIn(standIn), () => patchExports([...layers, ...elsewhere])]);
    },
    () => missOfStandIn({ ...moment, patch, key, names: givenNames, real, fates, isImported }),
  );
  return { ...handleOf(patch), exports };
}

function checkedExports(given: unknown): object | undefined {
  const isInstanceWithoutNames = (object: object): boolean =>
    Object.keys(object).length === 0 && ![null, Object.prototype].includes(Object.getPrototypeOf(object));
  if (given === undefined || (typeof given === 'object' && given !== null && !isInstanceWithoutNames(given)))
    return given;
  throw invalid(
    `The exports of a stand-in must be an object such as { default: value }, not ${showValue(given)}. ` +
      'Leave them out to get a mock for each real export.',
  );
}

function deepExports(url: string, isOneObject: boolean, caller: Caller): object {
  const whole = isOneObject ? createDeepMock('default', caller) : undefined;
  const mockOf = (name: string): unknown =>
    !whole ? createDeepMock(name, caller) : name === 'default' ? whole : Reflect.get(whole, name);
  return Object.fromEntries(exportNames(url).map((name) => [name, mockOf(name)]));
}

/** Called by a stand-in's generated module. */
export function standInExports(id: number, namespace: object): object {
  return shielded(() => {
    const standIn = standInById(id);
    if (!standIn) {
      throw invalid('A stand-in was undone while it was being imported. Await the import before the patch ends.');
    }
    importedKeys.add(standIn.key);
    routeAllImports();
    rememberNamespace(namespace, standInUrl(id, standIn.key));
    return standIn.values;
  });
}
