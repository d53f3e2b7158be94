// The sites of exports that no variable of ours stands behind: a builtin's, a package's, a stand-in's.
import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { isTestTool } from '../../runtime/contract/urls.js';
import { unwrap } from '../../runtime/layers/forwarder.js';
import { allOrNothing, type Found, type Layer, type Undo } from '../../runtime/layers/layer.js';
import type { Path, PathLayer } from '../../runtime/layers/overlay.js';
import { realProperty } from '../../runtime/layers/property-cell.js';
import { hasExport, isCommonJsLike } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { commonJsExports, peekEsModule } from '../../runtime/modules/node-caches.js';
import { realOfExport } from '../../runtime/modules/real-exports.js';
import { factsOf, recordOf } from '../../runtime/modules/records.js';
import { showModule, suggestName } from '../support/wording.js';
import { standInNames, standInValues } from './active-stand-ins.js';
import { noSuchName, propertyNames, testToolError, unknownExport } from './name-errors.js';
import { holderOf, realBelow } from './paths.js';
import { patchProperty } from './property-site.js';
import { checkReach } from './reach.js';
import type { Request, Site } from './site.js';
import { whenLoaded } from './waiting.js';

/** The export by which the user named a definition in another file. */
interface Alias {
  url: string;
  name: string;
}

/** An export of a module that is not rewritten. Its importers' reads are patched, and the module is untouched. */
export function exportSite(url: string, path: Path, request: Request, alias?: Alias): Site {
  if (isTestTool(url)) throw testToolError(url);
  const [name = '', ...members] = path;
  const root = (): Found => realOfExport({ url, name });

  /** False while the module has not loaded. */
  const check = (): boolean => {
    if (isCommonJsLike(url)) {
      const [exports] = realOfExport({ url, name: 'default' });
      if (exports === undefined) return false;
      if (name !== 'default' && !(isObject(exports) && name in exports) && !(request.create && members.length === 0)) {
        throw unknownExport(url, name, ['default', ...(isObject(exports) ? propertyNames(exports) : [])]);
      }
    }
    const found = members.length > 0 ? root() : [];
    if (found.length > 0) holderOf(found[0], path, request.create);
    return isLoaded(url);
  };
  const checked = check();

  return {
    place: () => ({ kind: 'export', url, path }),
    real: () => realBelow(root(), members),
    apply(layer) {
      // Only the prototype itself reaches the instances that exist already.
      const [value] = members.includes('prototype') ? root() : [];
      if (value)
        return patchProperty(holderOf(value, path, request.create), path.at(-1) as string, { ...layer, kind: 'value' });

      checkReach(url, alias?.url ?? url, name, request.caller);
      const layers = isCommonJsLike(url) ? commonJsLayers(url, path, layer) : moduleLayers(url, path, layer, alias);
      const remove = allOrNothing(
        layers.map(
          ([at, each]) =>
            () =>
              moduleState(at).patchExport(each),
        ),
      );
      return checked ? remove : whenLoaded(url, request.caller, check, remove);
    },
  };
}

/** A name of a stand-in, patched on top of it. */
export function standInSite(url: string, path: Path, { create }: Request): Site {
  const [name = '', ...members] = path;
  const names = standInNames(url) ?? [];
  if (!names.includes(name)) {
    throw noSuchName(`The stand-in for ${showModule(url)} has no export '${name}'. ${suggestName(name, names)}`);
  }
  const value = Reflect.get(standInValues(url) ?? {}, name);
  if (members.length > 0) holderOf(value, path, create);
  return {
    place: () => ({ kind: 'export', url, path }),
    real() {
      const real: Found = recordOf(url) && hasExport(url, name) ? realOfExport({ url, name }) : [];
      return realBelow(real.length > 0 ? real : [value], members);
    },
    apply: (layer): Undo => moduleState(url).patchExport({ ...layer, path }),
  };
}

function isLoaded(url: string): boolean {
  return recordOf(url) !== undefined || commonJsExports(url).length > 0 || peekEsModule(url).loaded;
}

/** One member is both a named export and a property of the default export. */
function commonJsLayers(url: string, path: Path, layer: Layer): [string, PathLayer][] {
  const members = path[0] === 'default' ? path.slice(1) : path;
  if (members.length === 0) return [[url, { ...layer, path }]];
  return builtinSpellings(url, members).flatMap(([at, each]): [string, PathLayer][] => [
    [at, { ...layer, path: each }],
    [at, { ...layer, path: ['default', ...each] }],
  ]);
}

/** `node:fs/promises` is also `promises` of `node:fs`, and so on. */
function builtinSpellings(url: string, members: Path): [string, Path][] {
  const spellings: [string, Path][] = [[url, members]];
  if (!url.startsWith('node:')) return spellings;
  const [parent = '', child] = url.split('/');
  const isSubmodule = (key: string): boolean =>
    builtin('node:module').isBuiltin(`${parent}/${key}`) &&
    realProperty(builtin(parent) as object, key) === builtin(`${parent}/${key}`);
  const [first = '', ...rest] = members;
  if (child !== undefined && isSubmodule(child)) spellings.push([parent, [child, ...members]]);
  if (child === undefined && rest.length > 0 && isSubmodule(first)) spellings.push([`${parent}/${first}`, rest]);
  return spellings;
}

/** Many packages also offer a named export as a member of their default export. */
function moduleLayers(url: string, path: Path, layer: Layer, alias: Alias | undefined): [string, PathLayer][] {
  const layers: [string, PathLayer][] = [[url, { ...layer, path }]];
  const entry = alias ?? { url, name: path[0] as string };
  if (path.length > 1 || entry.name === 'default' || !hasExport(entry.url, 'default') || factsOf(entry.url)) {
    return layers;
  }
  let real = realOfExport(entry);
  const isSameValue = (member: unknown): boolean => {
    if (real.length === 0) real = realOfExport(entry);
    return member !== undefined && unwrap(member) === real[0] && (layer.onlyIf?.(member) ?? true);
  };
  const defaultExport = realBelow(realOfExport({ url: entry.url, name: 'default' }), [entry.name]);
  if (defaultExport.length === 0 || isSameValue(defaultExport[0])) {
    layers.push([entry.url, { ...layer, path: ['default', entry.name], onlyIf: isSameValue }]);
  }
  return layers;
}
