// A builtin or a package often exports one function or object under several names. A patch of one covers them all.
import { builtin, get, isObject, shielded } from '../../../runtime/builtins/shield.js';
import { exportNameOf, memberKeyOf } from '../../../runtime/contract/linkage.js';
import { packageOf } from '../../../runtime/contract/urls.js';
import { exportedValue } from '../../../runtime/layers/export-getters.js';
import { createForwarder } from '../../../runtime/layers/forwarder.js';
import { allOrNothing, type Layer, type Undo } from '../../../runtime/layers/layer.js';
import type { Path, PathLayer } from '../../../runtime/layers/overlay.js';
import { realProperty } from '../../../runtime/layers/property-cell.js';
import { registry } from '../../../runtime/link/registry.js';
import { exportNames, hasExport, importsOf, isCommonJsLike } from '../../../runtime/modules/graph.js';
import { moduleState } from '../../../runtime/modules/module-state.js';
import { isLoaded, realOfExport } from '../../../runtime/modules/real-exports.js';
import { factsOf } from '../../../runtime/modules/records.js';

export type Alias = [url: string, path: Path];

/** For a group of modules, the names of each function and object that they export. */
const namesByFamily = new Map<string, Map<unknown, Alias[]>>();
/** By a package's folder, its files that rewritten modules import. */
const entriesByRoot = new Map<string, Set<string>>();
let indexedCount = 0;

export function patchExports(layers: [url: string, layer: PathLayer][]): Undo {
  return allOrNothing(
    layers.map(
      ([url, layer]) =>
        () =>
          moduleState(url).patchExport(layer),
    ),
  );
}

/** In CommonJS, one member is both a named export and a property of the default export. */
export function spellingsOf(url: string, path: Path): Path[] {
  const [first, ...rest] = path[0] === 'default' ? path.slice(1) : path;
  if (first === undefined || !isCommonJsLike(url)) return [path];
  const key = memberKeyOf(first);
  return [
    [exportNameOf(key), ...rest],
    ['default', key, ...rest],
  ];
}

function familyOf(url: string, entry: string): string[] {
  if (url.startsWith('node:')) {
    const parent = url.replace(/\/.*/, '');
    const children = builtin('node:module').builtinModules.filter((id) => `node:${id}`.startsWith(`${parent}/`));
    return [parent, ...children.map((id) => `node:${id}`).filter((each) => isMemberOf(parent, each))];
  }
  const root = packageOf(url)?.root;
  for (; root && indexedCount < registry.evaluations.length; indexedCount++) {
    for (const each of importsOf(registry.evaluations[indexedCount]?.url ?? '', false)) {
      const home = packageOf(each)?.root;
      if (home) entriesByRoot.set(home, (entriesByRoot.get(home) ?? new Set()).add(each));
    }
  }
  return [...new Set([url, entry, ...((root && entriesByRoot.get(root)) || [])])].filter(
    (each) => !factsOf(each) && isLoaded(each),
  );
}

function isMemberOf(parent: string, child: string): boolean {
  const key = child.slice(parent.length + 1);
  return key in (builtin(parent) as object) && realProperty(builtin(parent) as object, key) === builtin(child);
}

function namesIn(url: string, entry: string): Map<unknown, Alias[]> {
  const family = url.startsWith('node:') ? undefined : familyOf(url, entry);
  const key = family?.join() ?? url;
  const known = namesByFamily.get(key);
  if (known) return known;
  const names = new Map<unknown, Alias[]>();
  const add = (value: unknown, at: string, path: Path): void => {
    if (isObject(value)) names.set(value, [...(names.get(value) ?? []), [at, path]]);
  };
  for (const at of family ?? new Set([url, ...familyOf(url, entry)])) {
    for (const name of isCommonJsLike(at) ? ['default'] : exportNames(at))
      add(realOfExport({ url: at, name })[0], at, [name]);
    const [whole] = hasExport(at, 'default') ? realOfExport({ url: at, name: 'default' }) : [];
    if (!isObject(whole) || builtin('node:util').types.isProxy(whole) || at.endsWith('.json')) continue;
    for (const member of Object.keys(whole)) add(exportedValue(whole, member), at, ['default', member]);
  }
  namesByFamily.set(key, names);
  return names;
}

/** The other names of what `path` leads to, in a module that has run. With `isWholeOnly`, not those of its holders. */
export function aliasesOf(url: string, path: Path, entry = url, isWholeOnly = false): Alias[] {
  const names = namesIn(url, entry);
  const full = isCommonJsLike(url) && path[0] !== 'default' ? ['default', ...path.map(memberKeyOf)] : path;
  const found: Alias[] = [];
  let [value] = realOfExport({ url, name: full[0] as string });
  for (let length = 1; length <= full.length && isObject(value); length++) {
    const aliases = isWholeOnly && length < full.length ? [] : (names.get(value) ?? []);
    for (const [at, start] of aliases) {
      for (const each of spellingsOf(at, [...start, ...full.slice(length)])) found.push([at, each]);
    }
    if (length < full.length) value = exportedValue(value, full[length] as string);
  }
  const seen = new Set(spellingsOf(url, path).map((each) => `${url} ${each.join('.')}`));
  return found.filter(([at, each]) => !seen.has(`${at} ${each.join('.')}`) && seen.add(`${at} ${each.join('.')}`));
}

export function aliasLayers(
  url: string,
  path: Path,
  layer: Layer,
  entry = url,
  aliases = aliasesOf(url, path, entry),
): [string, PathLayer][] {
  const isDefault = (each: Path): boolean => each.length === 1 && each[0] === 'default';
  const replacesDefaultOf = (at: string): boolean =>
    at === url && isDefault(path)
      ? true
      : isObject(layer.value) && aliases.some(([each, alias]) => each === at && isDefault(alias));
  return aliases.flatMap(([at, alias]): [string, PathLayer][] => {
    if (!isDefault(alias))
      return alias[0] === 'default' && replacesDefaultOf(at) ? [] : [[at, { ...layer, path: alias }]];
    if (!isObject(layer.value)) return [];
    const [real] = realOfExport({ url: at, name: 'default' });
    if (!at.startsWith('node:'))
      return [[at, { ...layer, value: withOtherExports(layer.value, real as object), path: alias }]];
    // `promises` of `node:fs` is the whole of `node:fs/promises`.
    const fake = layer.value;
    const memberLayer = (name: string): PathLayer => ({
      ...layer,
      path: [name],
      get value() {
        return get(fake, name);
      },
    });
    const names = Object.keys(real as object).filter((name) => name in fake);
    return [[at, { ...layer, path: alias }], ...names.map((name): [string, PathLayer] => [at, memberLayer(name)])];
  });
}

/** A default export may also carry the module's other exports, which the fake lacks and which must stay. */
function withOtherExports(fake: object, real: object): object {
  const carried = Object.keys(real).filter((key) => !(key in fake) || exportedValue(fake, key) === real);
  if (carried.length === 0) return fake;
  return createForwarder(fake, {
    current: () => fake,
    addedKeys: () => carried,
    member(key, own) {
      if (!shielded(() => carried.includes(key as string))) return own();
      const value = get(real, key);
      return value === real ? fake : value;
    },
  });
}
