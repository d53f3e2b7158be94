// Shapes the exports of a stand-in for each way in which a module is read: `import`, `require`, and links made earlier.

import { get, isObject, shielded } from '../../runtime/builtins/shield.js';
import { DEFAULT_MEMBER, memberKeyOf, REQUIRED } from '../../runtime/contract/linkage.js';
import { standInUrl } from '../../runtime/contract/urls.js';
import { createForwarder } from '../../runtime/layers/forwarder.js';
import { allOrNothing, type Fate, type Undo } from '../../runtime/layers/layer.js';
import type { PathLayer } from '../../runtime/layers/overlay.js';
import { hasEsModuleMark, hasExport, isCommonJsLike, isOpaque } from '../../runtime/modules/graph.js';
import { routeAllImports } from '../../runtime/modules/module-state.js';
import { rememberNamespace } from '../../runtime/modules/namespaces.js';
import { isLoaded } from '../../runtime/modules/real-exports.js';
import { factsOf } from '../../runtime/modules/records.js';
import type { RequireClient, RequireRequest } from '../../runtime/modules/require-hook.js';
import type { Moment } from '../explaining/early-lookups.js';
import { hasRealModuleRun, type StandInPatch } from '../explaining/missed-stand-ins.js';
import { textOf } from '../explaining/outsiders.js';
import { latestStandIn, pushStandIn, type StandIn, standInById, standInSpellings } from '../sites/active-stand-ins.js';
import { aliasLayers, patchExports } from '../sites/aliases/export-aliases.js';
import { skipOf } from '../sites/skip-of.js';
import { invalid } from '../support/wording.js';

export interface StandInPart {
  apply(): Undo;
  /** What the check for missed patches needs. */
  watched: Omit<StandInPatch, keyof Moment>;
}

interface Circumstances {
  /** Whether the real module does. */
  exists: boolean;
  /** The user has given the exports. */
  isGiven: boolean;
  /** The package has one file for each module system. */
  isDual: boolean;
}

/** The modules for which some stand-in has been imported. */
const importedKeys = new Set<string>();

/** Whether the module's default export is the object of all its exports. Not so where it is compiled from an ES module. */
export function isOneObject(key: string): boolean {
  return isCommonJsLike(key) && (isOpaque(key) ? !isProjectsCompiled(key) : !hasEsModuleMark(key));
}

const isProjectsCompiled = (key: string): boolean => !skipOf(key) && hasExport(key, '__esModule');

export function createStandIn(key: string, exports: object, { exists, isGiven, isDual }: Circumstances): StandInPart {
  const real = { exists, wasLinked: exists && isLoaded(key), hadRun: exists && hasRealModuleRun(key) };
  const isWhole = exists && isOneObject(key);
  const givenNames = Object.keys(exports);
  const fates = new Map(givenNames.map((name): [string, Fate] => [name, { wasRead: false }]));
  const wholeFate: Fate = { wasRead: false };
  const layerOf = (name: string, holder: object, as = name): PathLayer => ({
    path: [as],
    scope: undefined,
    fate: fates.get(name) ?? wholeFate,
    get value() {
      return get(holder, name);
    },
  });

  // What the real module exports under a second name is faked under that one too, unless the stand-in has it.
  const isCovered = ([url, { path }]: [string, PathLayer]): boolean =>
    url === key &&
    (givenNames.includes(memberKeyOf(path[0] as string)) || path[0] === DEFAULT_MEMBER || (isWhole && path.length > 1));
  const aliases = (isGiven && real.hadRun && !factsOf(key) ? givenNames : [])
    .flatMap((name) => aliasLayers(key, [name], layerOf(name, exports)))
    .filter((alias) => !isCovered(alias));
  const isOwnName = ([url, { path }]: [string, PathLayer]): boolean => url === key && path.length === 1;
  const added = new Map(aliases.filter(isOwnName).map(([, { path, value }]) => [path[0] as string, value]));
  // As for the real thing, `import fs from 'node:fs'` gives all of its exports.
  const wrapsCommonJs = isDual && !real.hadRun && hasExport(key, 'default');
  const isDefaultImplied = (isWhole || wrapsCommonJs) && !('default' in exports) && !added.has('default');
  if (isDefaultImplied) added.set('default', real.hadRun ? exports : impliedDefault(key, exports));
  const values: object =
    added.size === 0
      ? exports
      : Object.create(exports, Object.fromEntries([...added].map(([name, value]) => [name, { value }])));
  const names = [...givenNames, ...added.keys()];

  const forms = new Map<boolean, unknown>();
  const required = (isCompiled: boolean): unknown => {
    const isNamespace = exists ? !isWhole || (hasExport(key, '__esModule') && 'default' in exports) : isCompiled;
    if (!forms.has(isNamespace)) forms.set(isNamespace, requiredForm(exports, values, isNamespace));
    return forms.get(isNamespace);
  };

  const apply = (): Undo => {
    // For the modules that are linked already, to the real one or to an earlier stand-in.
    const layers = names.flatMap((name) => {
      // Importers of a project's CommonJS keep the names that the stand-in lacks.
      const spellings =
        name === 'default' && isDefaultImplied && factsOf(key) ? [DEFAULT_MEMBER] : standInSpellings(key, name);
      return spellings.map((as): [string, PathLayer] => [key, layerOf(name, added.has(name) ? values : exports, as)]);
    });
    const whole = typeof required(false) === 'function' ? [layerOf(REQUIRED, { [REQUIRED]: required(false) })] : [];
    return allOrNothing([
      () => pushStandIn({ key, names, values, required: ({ isCompiled }) => required(isCompiled) }),
      () =>
        patchExports([
          ...layers,
          ...whole.map((layer): [string, PathLayer] => [key, layer]),
          ...aliases.filter((each) => !isOwnName(each)),
        ]),
    ]);
  };
  const isImported = (): boolean => importedKeys.has(key) || wholeFate.wasRead;
  return { apply, watched: { key, names: givenNames, real, fates, isImported } };
}

/** A module such as ioredis is itself the class that it also exports by name. Before it has run, only its text can tell. */
function impliedDefault(key: string, exports: object): unknown {
  const classes = Object.entries(exports).filter(([name, value]) => typeof value === 'function' && /^[A-Z]/.test(name));
  const isReplaced =
    isCommonJsLike(key) && /\bmodule\.exports\s*=\s*(?:class\b|[A-Z]|require\(.*\)\.\w)/.test(textOf(key));
  return classes.length === 1 && isReplaced ? requiredForm(exports, { default: classes[0]?.[1] }, false) : exports;
}

/** The default export is `module.exports`, unless that stands for a namespace. */
function requiredForm(exports: object, values: object, isNamespace: boolean): unknown {
  if (!('default' in values)) return exports;
  if (isNamespace) return Object.defineProperty({ ...exports }, '__esModule', { value: true });
  const whole = values.default;
  const others = Object.keys(exports).filter(
    (name) => name !== 'default' && isObject(whole) && get(whole, name) !== get(exports, name),
  );
  if (!isObject(whole) || others.length === 0) return whole;
  return createForwarder(whole, {
    current: () => whole,
    addedKeys: () => others,
    member: (name, own) => (shielded(() => others.includes(name as string)) ? get(exports, name) : own()),
  });
}

function noteImported({ id, key }: StandIn): string {
  importedKeys.add(key);
  routeAllImports();
  return standInUrl(id, key);
}

/** Called by a stand-in's generated module. */
export function standInExports(id: number, namespace: object): object {
  return shielded(() => {
    const standIn = standInById(id);
    if (!standIn)
      throw invalid('A stand-in was undone while it was being imported. Await the import before the patch ends.');
    rememberNamespace(namespace, noteImported(standIn));
    return standIn.values;
  });
}

export function requireStandIn(key: string, request: RequireRequest): ReturnType<RequireClient['requireStandIn']> {
  const standIn = latestStandIn(key);
  return standIn && { url: noteImported(standIn), exports: standIn.required(request) };
}
