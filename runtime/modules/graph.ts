// Who has imported whom. The index only takes in what is new, so no question walks all modules.

import { addToSet } from '../builtins/maps.js';
import { runningTopLevel } from '../builtins/stack.js';
import { specifiersIn } from '../contract/linkage.js';
import { builtinUrl, requiredId } from '../contract/urls.js';
import { host } from '../hosts/index.js';
import { allInstances } from './instance.js';
import type { Module } from './module.js';
import { moduleAt, moduleOf } from './module.js';

const imports = new Map<Module, Set<Module>>();
const importers = new Map<Module, Set<Module>>();
const links: [importer: Module, imported: Module][] = [];

/** Gives a function that calls `visit` for the items that a list has gained since its last call. */
export function following<Item>(list: () => readonly Item[], visit: (item: Item) => void): () => void {
  let visitedCount = 0;
  return () => {
    for (const items = list(); visitedCount < items.length; ) visit(items[visitedCount++] as Item);
  };
}

function link(importer: Module, imported: Module): void {
  if (imports.get(importer)?.has(imported)) return;
  addToSet(imports, importer, imported);
  addToSet(importers, imported, importer);
  links.push([importer, imported]);
}

const addHostsLinks = following(
  () => host.links(),
  ([importer, imported]) => link(moduleAt(importer), moduleAt(imported)),
);

// No host notes a builtin that was required, nor what an ES module had required before the first patch.
const addUnseenRequires = following(
  () => allInstances,
  (instance) => {
    const importer = moduleOf(instance);
    for (const specifier of Object.values(specifiersIn(instance.facts)).flat()) {
      const id = requiredId(specifier);
      const isUnseen = id !== undefined && (!!builtinUrl(id) || !importer.hasExportsObject);
      const source = isUnseen ? importer.resolve(specifier) : undefined;
      if (source && !source.isMissing && source.hasLoaded) link(importer, source);
    }
  },
);

/** Each import and each `require` so far. The list only grows. */
export function allLinks(): readonly [importer: Module, imported: Module][] {
  addHostsLinks();
  addUnseenRequires();
  return links;
}

/** The modules that this one has imported or required. */
export function importsOf(module: Module): Module[] {
  allLinks();
  return [...(imports.get(module) ?? [])];
}

export function importersOf(module: Module): ReadonlySet<Module> {
  allLinks();
  return importers.get(module) ?? new Set();
}

/** The module and all that it leads to, by way of the modules that `passes` lets through. */
export function reachedFrom(start: Module, passes: (module: Module) => boolean): Set<Module> {
  const reached = new Set([start]);
  for (const each of reached) if (passes(each)) for (const next of importsOf(each)) reached.add(next);
  return reached;
}

const haveRun = new WeakSet<Module>();

/** Whether the top level has started. For a module that is not rewritten, an importer that has started tells. */
export function hasRun(module: Module): boolean {
  if (!module.isFile || haveRun.has(module)) return true;
  if (module.facts) return module.latest !== undefined;
  if (host.required(module.url)) return module.requiredExports.length > 0 || !module.hasExportsObject;
  if (!module.record) return !module.hasExportsObject && module.hasLoaded;
  const above = new Set([module]);
  for (const each of above) {
    const isUnseen = !each.record || host.required(each.url);
    const isRoot = importersOf(each).size === 0;
    // An entry point starts last, so it has started unless some other module's top level is running.
    if (each.facts ? hasRun(each) : isUnseen || (isRoot && (runningTopLevel() ?? each.url) === each.url))
      return !!haveRun.add(module);
    if (!each.facts) for (const importer of importersOf(each)) above.add(importer);
  }
  return false;
}
