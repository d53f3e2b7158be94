import { isObject, shielded } from '../../runtime/builtins/index.js';
import { invalid, noSuchName } from '../../runtime/contract/errors.js';
import { DEFAULT_MEMBER } from '../../runtime/contract/linkage.js';
import type { Undo } from '../../runtime/layers/index.js';
import { allOrNothing } from '../../runtime/layers/index.js';
import { isNamespace } from '../../runtime/link/registry.js';
import type { Module } from '../../runtime/modules/index.js';
import { exportsOf, standInOf } from '../../runtime/modules/index.js';
import { endPatch } from '../lifetime/active-patches.js';
import { stateOf } from '../mocks/mock-state.js';
import { locateInTarget } from '../sites/locate.js';
import { moduleTarget } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { readFlags, showModule } from '../support/wording.js';
import { patchWithMock } from './patch.js';

const isFunction = (value: unknown): boolean => typeof value === 'function';

export function patchAll(caller: Caller, target: unknown, options?: unknown): Disposable {
  const { deep } = readFlags(options, 'deep');
  const { module, twin } = moduleTarget(target, caller);
  const mocks = new Map<string, object>();
  // Two exports of one thing get one mock, or the first would never be called.
  const mocksByPlace = new Map<string, object>();
  const [wholeExports] = module.hasExportsObject ? exportsOf(module).object : [];
  const steps = namesOf(module, wholeExports).flatMap((name) => {
    const site = locateInTarget({ module, twin, viaNamespace: true }, name, { caller, create: false });
    const found = site.real();
    if (deep && found.length === 0) {
      throw invalid(
        `patch.all() with deep takes the shapes of the real exports, and '${name}' has none yet, since its module has not loaded. ` +
          'Import it first, or write patch.module() for a stand-in on which every path exists.',
      );
    }
    // The members of a whole `module.exports` are the other names.
    const isDeepObject = deep && isObject(found[0]) && found[0] !== wholeExports && !isNamespace(found[0]);
    if (found.length > 0 && !isFunction(found[0]) && !isDeepObject) return [];
    return (): Undo => {
      const places = [site.place(), ...(site.aliases?.() ?? [])].map(
        (each) => `${each?.module.url} ${each?.path.join('.')}`,
      );
      // Before the module loads, its text tells which exports are one variable.
      places.push(exportsOf(module).localOf(name) ?? `export ${name}`);
      const shared = places.map((place) => mocksByPlace.get(place)).find(Boolean);
      // Before the module loads we cannot tell which exports are functions, so the others are left as they come.
      const started = shared
        ? undefined
        : patchWithMock(caller, site, name, { onlyIf: found.length > 0 ? undefined : isFunction, isOneOfMany: true });
      const mock = shared ?? (started?.mock as object);
      mocks.set(name, mock);
      for (const place of places) mocksByPlace.set(place, mock);
      return () => started && endPatch(started.patch);
    };
  });
  if (steps.length === 0) {
    throw noSuchName(`${showModule(module)} exports no function or class. Patch a name with patch(module, name).`);
  }
  const undo = allOrNothing(steps);
  shareWithDefault(mocks);
  const all = { ...Object.fromEntries(mocks), [Symbol.dispose]: () => shielded(undo) };
  return Object.defineProperty(all, Symbol.dispose, { enumerable: false });
}

function namesOf(module: Module, exports: unknown): string[] {
  const standIn = standInOf(module);
  if (standIn) return standIn.names;
  const table = exportsOf(module);
  const names = isObject(exports) ? Object.keys(exports) : table.names();
  if (!module.hasExportsObject) return names;
  // The default export of CommonJS is its whole object. In what is compiled from an ES module it is a member, or missing.
  const isCompiled = table.hasEsModuleMark || table.has('__esModule');
  const hasDefault = !isCompiled || (isObject(exports) ? 'default' in exports : table.has(DEFAULT_MEMBER));
  return [...names.filter((name) => name !== 'default' && name !== '__esModule'), ...(hasDefault ? ['default'] : [])];
}

/** `express.json` and the named export `json` are one function, so they get one mock. */
function shareWithDefault(mocks: Map<string, object>): void {
  const realOf = (mock: unknown): unknown => stateOf(mock)?.options.original?.();
  const whole = mocks.get('default');
  for (const [name, mock] of whole ? mocks : []) {
    const real = realOf(mock);
    if (real !== undefined && real === realOf(Reflect.get(whole as object, name)))
      Reflect.set(whole as object, name, mock);
  }
}
