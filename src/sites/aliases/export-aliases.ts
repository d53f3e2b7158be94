// A builtin or a package often exports one function or object under several names. A patch of one covers them all.

import {
  addTo,
  addToSet,
  builtin,
  get,
  getOrMake,
  isObject,
  isPlain,
  shielded,
} from '../../../runtime/builtins/index.js';
import { exportNameOf, memberKeyOf } from '../../../runtime/contract/linkage.js';
import type { Layer, Path, PathLayer, Undo } from '../../../runtime/layers/index.js';
import { allOrNothing, createForwarder, exportedValue, realProperty } from '../../../runtime/layers/index.js';
import type { Module } from '../../../runtime/modules/index.js';
import { allLinks, exportsOf, following, hasRun, moduleAt, realOfExport } from '../../../runtime/modules/index.js';
import type { ModulePlace } from '../site.js';

export type ExportLayer = [module: Module, layer: PathLayer];

/** For a group of modules, the names of each function and object that they export. */
const namesByFamily = new Map<string, Map<unknown, ModulePlace[]>>();

/** By export. A suite patches the same few over and over. */
const aliasesOfBuiltins = new Map<string, ModulePlace[]>();

/** By a package's folder, its files that rewritten modules import. */
const entriesByRoot = new Map<string, Set<Module>>();
const indexEntries = following(allLinks, ([importer, imported]) => {
  const root = imported.package?.root;
  if (root && importer.facts) addToSet(entriesByRoot, root, imported);
});

export function patchExports(layers: ExportLayer[]): Undo {
  return allOrNothing(layers.map((each) => () => each[0].state.patchExport(each[1])));
}

/** In CommonJS, one member is both a named export and a property of the default export. */
export function spellingsOf(module: Module, path: Path): Path[] {
  const [first, ...rest] = path[0] === 'default' ? path.slice(1) : path;
  if (first === undefined || !module.hasExportsObject) return [path];
  const key = memberKeyOf(first);
  return [
    [exportNameOf(key), ...rest],
    ['default', key, ...rest],
  ];
}

/** `node:fs` with `node:fs/promises`, which is one of its members. */
function builtinFamilyOf({ url }: Module): Module[] {
  const parent = url.replace(/\/.*/, '');
  const isMember = (child: string): boolean =>
    child.startsWith(`${parent}/`) &&
    realProperty(builtin(parent) as object, child.slice(parent.length + 1)) === builtin(child);
  const children = builtin('node:module').builtinModules.map((id) => `node:${id}`);
  return [...new Set([url, parent, ...children.filter(isMember)])].map(moduleAt);
}

function packageFamilyOf(module: Module, entry: Module): Module[] {
  const root = module.package?.root;
  if (root) indexEntries();
  return [...new Set([module, entry, ...(entriesByRoot.get(root ?? '') ?? [])])].filter(
    (each) => !each.facts && hasRun(each),
  );
}

/** `wanted` is one of the module's exports. A runner's `resetModules` may have made those anew. */
function namesIn(module: Module, entry: Module, wanted: unknown): Map<unknown, ModulePlace[]> {
  const family = module.isBuiltin ? undefined : packageFamilyOf(module, entry);
  const key = family?.map(({ url }) => url).join() ?? module.url;
  const known = namesByFamily.get(key);
  if (known && (known.has(wanted) || !isObject(wanted))) return known;
  const names = new Map<unknown, ModulePlace[]>();
  for (const each of family ?? builtinFamilyOf(module)) {
    const add = (value: unknown, ...path: string[]): void => {
      if (isObject(value)) addTo(names, value, { kind: 'export', module: each, path });
    };
    for (const name of each.hasExportsObject ? ['default'] : exportsOf(each).names())
      add(realOfExport({ module: each, name })[0], name);
    const [whole] = exportsOf(each).has('default') ? realOfExport({ module: each, name: 'default' }) : [];
    if (!isObject(whole) || builtin('node:util').types.isProxy(whole) || each.skip?.reason === 'json') continue;
    for (const member of Object.keys(whole)) add(exportedValue(whole, member), 'default', member);
    // What is compiled from an ES module has its default export as a member, perhaps under several names.
    const inner = each.hasExportsObject ? exportedValue(whole, 'default') : undefined;
    if (inner === whole || !isPlain(inner) || builtin('node:util').types.isProxy(inner)) continue;
    for (const holder of Object.keys(whole).filter((key) => exportedValue(whole, key) === inner))
      for (const member of Object.keys(inner as object))
        add(exportedValue(inner as object, member), 'default', holder, member);
  }
  namesByFamily.set(key, names);
  return names;
}

/** The other names of what `path` leads to, in a module that has run. With `isWholeOnly`, not those of its holders. */
export function aliasesOf(module: Module, path: Path, entry = module, isWholeOnly = false): ModulePlace[] {
  if (!module.isBuiltin || path.length > 1) return findAliases(module, path, entry, isWholeOnly);
  const id = `${module.url} ${path[0]} ${isWholeOnly}`;
  return getOrMake(aliasesOfBuiltins, id, () => findAliases(module, path, entry, isWholeOnly));
}

function findAliases(module: Module, path: Path, entry: Module, isWholeOnly: boolean): ModulePlace[] {
  const full = module.hasExportsObject && path[0] !== 'default' ? ['default', ...path.map(memberKeyOf)] : path;
  const seen = new Set(spellingsOf(module, path).map((each) => `${module.url} ${each.join('.')}`));
  const found: ModulePlace[] = [];
  let value = realOrLikely(module, full[0] as string);
  const names = namesIn(module, entry, value);
  for (let length = 1; length <= full.length && isObject(value); length++) {
    for (const alias of isWholeOnly && length < full.length ? [] : (names.get(value) ?? [])) {
      for (const each of spellingsOf(alias.module, [...alias.path, ...full.slice(length)])) {
        const id = `${alias.module.url} ${each.join('.')}`;
        if (!seen.has(id)) found.push({ ...alias, path: each });
        seen.add(id);
      }
    }
    if (length < full.length) value = exportedValue(value, full[length] as string);
  }
  return found;
}

/** jest may show us only the exports that some module imports. Then a member of the default export by that name must do. */
function realOrLikely(module: Module, name: string): unknown {
  const found = realOfExport({ module, name });
  const [whole] =
    found.length === 0 && exportsOf(module).has('default') ? realOfExport({ module, name: 'default' }) : [];
  return isObject(whole) ? exportedValue(whole, name) : found[0];
}

export function aliasLayers(
  module: Module,
  path: Path,
  layer: Layer,
  entry = module,
  aliases = aliasesOf(module, path, entry),
): ExportLayer[] {
  const isDefault = (each: Path): boolean => each.length === 1 && each[0] === 'default';
  const replacesDefaultOf = (at: Module): boolean =>
    (at === module && isDefault(path)) ||
    (isObject(layer.value) && aliases.some((each) => each.module === at && isDefault(each.path)));
  return aliases.flatMap(({ module: at, path: alias }): ExportLayer[] => {
    if (!isDefault(alias))
      return alias[0] === 'default' && replacesDefaultOf(at) ? [] : [[at, { ...layer, path: alias }]];
    const fake = layer.value;
    if (!isObject(fake)) return [];
    const real = realOfExport({ module: at, name: 'default' })[0] as object;
    if (!at.isBuiltin) return [[at, { ...layer, value: withOtherExports(fake, real), path: alias }]];
    // `promises` of `node:fs` is the whole of `node:fs/promises`.
    const names = Object.keys(real).filter((name) => name in fake);
    return [[at, { ...layer, path: alias }], ...names.map((name): ExportLayer => [at, memberLayer(layer, fake, name)])];
  });
}

/** A layer for the export `as`, whose value is whatever `holder` has under `name` when it is read. */
export function memberLayer(layer: Omit<Layer, 'value'>, holder: object, name: string, as = name): PathLayer {
  return {
    ...layer,
    path: [as],
    get value() {
      return get(holder, name);
    },
  };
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
