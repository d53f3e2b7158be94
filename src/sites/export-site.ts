// The sites of exports that no variable of ours stands behind: a builtin's, a package's, a stand-in's.

import { isObject } from '../../runtime/builtins/index.js';
import { noSuchName } from '../../runtime/contract/errors.js';
import { DEFAULT_MEMBER, memberKeyOf } from '../../runtime/contract/linkage.js';
import { isTestTool } from '../../runtime/contract/urls.js';
import type { Found, Layer, Path, Undo } from '../../runtime/layers/index.js';
import { allOrNothing } from '../../runtime/layers/index.js';
import type { Module, StandIn } from '../../runtime/modules/index.js';
import { exportsOf, hasRun, realBelow, realOfExport } from '../../runtime/modules/index.js';
import { showModule, suggestName } from '../support/wording.js';
import { aliasesOf, aliasLayers, patchExports, spellingsOf } from './aliases/export-aliases.js';
import { propertyNames, testToolError, unknownExport } from './name-errors.js';
import { holderOf } from './paths.js';
import { admitViews } from './private-brands.js';
import { patchValue } from './property-site.js';
import { checkReach } from './reach.js';
import type { Site, SiteRequest } from './site.js';
import type { Waiting } from './waiting.js';
import { whenLoaded } from './waiting.js';

/**
 * An export of a module that is not rewritten. Its importers' reads are patched, and the module is untouched.
 * `entry` is the module by which the user named it.
 */
export function exportSite(module: Module, path: Path, request: SiteRequest, entry = module): Site {
  if (isTestTool(module.url)) throw testToolError(module.url);
  const [name = '', ...members] = path;
  const root = (): Found => realOfExport({ module, name });
  // Only the prototype itself reaches all instances.
  const isOnPrototype = members.includes('prototype');

  /** False while the module has not run. */
  const check = (): boolean => {
    const [exports] = module.hasExportsObject ? realOfExport({ module, name: 'default' }) : [];
    if (module.hasExportsObject ? exports === undefined : !hasRun(module)) return false;
    const mayLack = !module.hasExportsObject || name === 'default' || (request.create && members.length === 0);
    if (!mayLack && !(isObject(exports) && memberKeyOf(name) in exports))
      throw unknownExport(module, memberKeyOf(name), ['default', ...(isObject(exports) ? propertyNames(exports) : [])]);
    const found = members.length > 0 ? root() : [];
    if (found.length > 0) holderOf(found[0], path, request);
    return true;
  };
  const checked = check();
  let waiting: Waiting | undefined;

  const applyToLoaded = (layer: Layer): Undo => {
    const [value] = members.length > 0 ? root() : [];
    if (value && isOnPrototype) return patchValue(holderOf(value, path, request), path.at(-1) as string, layer);
    return allOrNothing([
      () => admitViews(value, members),
      () => patchExports(aliasLayers(module, path, layer, entry)),
    ]);
  };

  return {
    place: () => ({ kind: 'export', module, path }),
    real: () => realBelow(root(), members),
    aliases: () => aliasesOf(module, path, entry),
    reachesUnnamed: () => isOnPrototype,
    failure: () => waiting?.failure(),
    apply(layer) {
      if (!isOnPrototype) checkReach(module, entry, name, request.caller);
      const spellings = isOnPrototype ? [] : spellingsOf(module, path);
      const patchNames = (): Undo => patchExports(spellings.map((each) => [module, { ...layer, path: each }]));
      if (checked) return allOrNothing([patchNames, () => applyToLoaded(layer)]);
      const undos = [patchNames()];
      const finish = (): boolean => check() && undos.push(applyToLoaded(layer)) > 0;
      waiting = whenLoaded(module, request, finish, () => {
        for (const each of undos.reverse()) each();
      });
      return waiting.undo;
    },
  };
}

/** The names under which importers read a name of a stand-in. In compiled CommonJS, 'default' would be the whole. */
export function standInSpellings({ original }: Module, name: string): string[] {
  if (name !== 'default') return [name];
  return original.facts && exportsOf(original).hasEsModuleMark ? [DEFAULT_MEMBER] : [DEFAULT_MEMBER, name];
}

/** A name of a stand-in, patched on top of it. */
export function standInSite(module: Module, standIn: StandIn | undefined, path: Path, request: SiteRequest): Site {
  const [name = '', ...members] = path;
  if (!standIn?.names.includes(name)) {
    throw noSuchName(
      `The stand-in for ${showModule(module)} has no export '${name}'. ${suggestName(name, standIn?.names ?? [])}`,
    );
  }
  const value = Reflect.get(standIn.values, name);
  if (members.length > 0) holderOf(value, path, request);
  return {
    place: () => ({ kind: 'export', module, path }),
    real() {
      const real: Found = module.record && exportsOf(module).has(name) ? realOfExport({ module, name }) : [];
      return realBelow(real.length > 0 ? real : [value], members);
    },
    apply: (layer) =>
      patchExports(standInSpellings(module, name).map((each) => [module, { ...layer, path: [each, ...members] }])),
  };
}
