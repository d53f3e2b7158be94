// The sites of exports that no variable of ours stands behind: a builtin's, a package's, a stand-in's.
import { isObject } from '../../runtime/builtins/shield.js';
import { memberKeyOf } from '../../runtime/contract/linkage.js';
import { isTestTool } from '../../runtime/contract/urls.js';
import { allOrNothing, type Found, type Layer, type Undo } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { realProperty } from '../../runtime/layers/property-cell.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { hasExport, importsOf, isCommonJsLike } from '../../runtime/modules/graph.js';
import { isLoaded, realOfExport } from '../../runtime/modules/real-exports.js';
import { recordOf } from '../../runtime/modules/records.js';
import { showModule, suggestName } from '../support/wording.js';
import { standInNames, standInSpellings, standInValues } from './active-stand-ins.js';
import { aliasesOf, aliasLayers, patchExports, spellingsOf } from './aliases/export-aliases.js';
import { noSuchName, propertyNames, testToolError, unknownExport } from './name-errors.js';
import { holderOf, realBelow } from './paths.js';
import { admitViews } from './private-brands.js';
import { patchProperty } from './property-site.js';
import { checkReach } from './reach.js';
import type { Site, SiteRequest } from './site.js';
import { type Waiting, whenLoaded } from './waiting.js';

/**
 * An export of a module that is not rewritten. Its importers' reads are patched, and the module is untouched.
 * `entry` is the module by which the user named it.
 */
export function exportSite(url: string, path: Path, request: SiteRequest, entry = url): Site {
  if (isTestTool(url)) throw testToolError(url);
  const [name = '', ...members] = path;
  const root = (): Found => realOfExport({ url, name });
  // Only the prototype itself reaches all instances.
  const isOnPrototype = members.includes('prototype');

  /** False while the module has not run. */
  const check = (): boolean => {
    if (isCommonJsLike(url)) {
      const [exports] = realOfExport({ url, name: 'default' });
      if (exports === undefined) return false;
      if (
        name !== 'default' &&
        !(isObject(exports) && memberKeyOf(name) in exports) &&
        !(request.create && members.length === 0)
      ) {
        throw unknownExport(url, memberKeyOf(name), ['default', ...(isObject(exports) ? propertyNames(exports) : [])]);
      }
    }
    const found = members.length > 0 ? root() : [];
    if (found.length > 0) holderOf(found[0], path, request);
    return isLoaded(url);
  };
  const checked = check();
  let waiting: Waiting | undefined;

  const applyToLoaded = (layer: Layer): Undo => {
    const [value] = members.length > 0 ? root() : [];
    const holder = value ? holderOf(value, path, request) : undefined;
    if (holder && isOnPrototype) {
      const key = path.at(-1) as string;
      const own = layer.valueFor ? { ...layer, value: layer.valueFor(realProperty(holder, key)) } : layer;
      return patchProperty(holder, key, { ...own, kind: 'value' });
    }
    return allOrNothing([() => admitViews(value, members), () => patchExports(aliasLayers(url, path, layer, entry))]);
  };

  return {
    place: () => ({ kind: 'export', url, path }),
    real: () => realBelow(root(), members),
    aliases: () => aliasesOf(url, path, entry).map(([at, each]) => ({ kind: 'export', url: at, path: each })),
    reachesUnnamed: () => isOnPrototype,
    failure: () => waiting?.failure(),
    apply(layer) {
      if (!isOnPrototype) checkReach(url, entry, name, request.caller);
      const patchNames = (): Undo =>
        patchExports(isOnPrototype ? [] : spellingsOf(url, path).map((each) => [url, { ...layer, path: each }]));
      if (checked) return allOrNothing([patchNames, () => applyToLoaded(layer)]);
      const undos = [patchNames()];
      // To look into an ES module that is linked but has not run would run it before its time.
      const finish = (evaluation?: Evaluation): boolean =>
        (!evaluation || isCommonJsLike(url) || hasRunBefore(url, evaluation)) &&
        check() &&
        undos.push(applyToLoaded(layer)) > 0;
      waiting = whenLoaded(url, request, finish, () => {
        for (const each of undos.reverse()) each();
      });
      return waiting.undo;
    },
  };
}

/** Whether the evaluation imports the module, directly or through others that are not rewritten. */
function hasRunBefore(url: string, evaluation: Evaluation): boolean {
  const reached = new Set(recordOf(url) ? importsOf(evaluation.url) : []);
  for (const each of reached) {
    if (each === url) return true;
    if (recordOf(each)?.skip) for (const next of importsOf(each, false)) reached.add(next);
  }
  return false;
}

/** A name of a stand-in, patched on top of it. */
export function standInSite(url: string, path: Path, request: SiteRequest): Site {
  const [name = '', ...members] = path;
  const names = standInNames(url) ?? [];
  if (!names.includes(name)) {
    throw noSuchName(`The stand-in for ${showModule(url)} has no export '${name}'. ${suggestName(name, names)}`);
  }
  const value = Reflect.get(standInValues(url) ?? {}, name);
  if (members.length > 0) holderOf(value, path, request);
  return {
    place: () => ({ kind: 'export', url, path }),
    real() {
      const real: Found = recordOf(url) && hasExport(url, name) ? realOfExport({ url, name }) : [];
      return realBelow(real.length > 0 ? real : [value], members);
    },
    apply: (layer) =>
      patchExports(standInSpellings(url, name).map((each) => [url, { ...layer, path: [each, ...members] }])),
  };
}
