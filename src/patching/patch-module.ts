// `patch.module`: makes a stand-in, for later imports and for those that are linked already.
import { shielded } from '../../runtime/builtins/shield.js';
import { isTestTool, moduleKey, standInUrl } from '../../runtime/contract/urls.js';
import { allOrNothing, type Undo } from '../../runtime/layers/layer.js';
import type { PathLayer } from '../../runtime/layers/overlay.js';
import { exportNames, hasExport, isCommonJsLike } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { rememberNamespace } from '../../runtime/modules/namespaces.js';
import { recordOf } from '../../runtime/modules/records.js';
import { handleOf, startPatch } from '../lifetime/active-patches.js';
import { warn } from '../lifetime/warnings.js';
import { createDeepMock } from '../mocks/mock-deep.js';
import { pushStandIn, type StandIn, standInById } from '../sites/active-stand-ins.js';
import { warnNeverLoaded } from '../sites/each-evaluation.js';
import { testToolError } from '../sites/name-errors.js';
import { findModule, moduleNotFound } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Patch } from '../support/types.js';
import { invalid, notIsolated, showCaller, showModule, suggestName } from '../support/wording.js';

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
  // As for the real thing, `import fs from 'node:fs'` gives all of its exports.
  const needsDefault = isOneObject && !('default' in exports);
  const values: object = needsDefault ? Object.create(exports, { default: { value: exports } }) : exports;
  const names = [...Object.keys(exports), ...(needsDefault ? ['default'] : [])];
  const standIn: StandIn = { id: ++lastId, key, names, values };

  const patch = startPatch(caller, (scope) => {
    if (scope) throw notIsolated(`a stand-in for ${showModule(key)}`, 'all tests share the modules that import it');
    // For the modules that are linked already, to the real one or to an earlier stand-in.
    const layerOf = (name: string): PathLayer => ({
      path: [name],
      scope,
      get value() {
        return (values as Record<string, unknown>)[name];
      },
    });
    const undo = allOrNothing([
      () => pushStandIn(standIn),
      ...names.map((name) => (): Undo => moduleState(key).patchExport(layerOf(name))),
    ]);
    return () => {
      undo();
      if (!importedKeys.has(key)) warnIfUnseen(standIn, failure === undefined, caller);
    };
  });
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

/** For a stand-in that nothing imported. It may still have served modules that are linked to the real one. */
function warnIfUnseen({ key, names }: StandIn, exists: boolean, caller: Caller): void {
  if (!exists || !(key.startsWith('node:') || recordOf(key))) {
    warnNeverLoaded(key, caller);
  } else if (!names.some((name) => hasExport(key, name))) {
    warn(
      caller,
      undefined,
      `The patch at ${showCaller(caller)} had no effect: ${showModule(key)} had loaded already, and exports none of ` +
        `the stand-in's names. ${suggestName(names[0] ?? '', exportNames(key))}`,
    );
  }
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
    rememberNamespace(namespace, standInUrl(id, standIn.key));
    return standIn.values;
  });
}
