// The project's own modules that have run, and who imports whom among them. Instances and stand-ins count as their module.

import { addToSet } from '../../runtime/builtins/index.js';
import { specifiersIn } from '../../runtime/contract/linkage.js';
import { fileUrlOf } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Batch, Module } from '../../runtime/modules/index.js';
import {
  allInstances,
  allLinks,
  following,
  importersOf,
  importsOf,
  moduleOf,
  standInOf,
} from '../../runtime/modules/index.js';

/** Whether it has run as the instance that all share, and not only for `fresh`. */
export function isShared(module: Module): boolean {
  return !!module.facts && (module.hasExportsObject ? !!host.required(module.url) : module.latest !== undefined);
}

export const sharedModules = (): Module[] =>
  [...new Set(allInstances.map((each) => moduleOf(each).original))].filter(isShared);

/** What any of its instances has imported. A `require` that was given a stand-in leaves no link, so the facts count too. */
export function sourcesOf(module: Module): Module[] {
  const instances = [...new Set(module.instances.map(moduleOf))];
  const named = module.facts ? specifiersIn(module.facts).atStart : [];
  const sources = [...instances.flatMap(importsOf), ...named.map((specifier) => module.resolve(specifier))];
  return [...new Set(sources.map(({ original }) => original))];
}

/** A file that Node or the runner has loaded itself, or that has declared tests. To run it again would run those again. */
export function isRoot(module: Module): boolean {
  if (module.facts?.declaresTests || module.url === fileUrlOf(process.argv[1] ?? '')) return true;
  return ![...importersOf(module)].some(
    (importer) => importer.original !== module && (importer.facts || (importer.isFile && !importer.package)),
  );
}

/** The reverse of `sourcesOf`. */
const importers = new Map<Module, Set<Module>>();
/** The order in which modules were first imported. */
const linkPlaces = new Map<Module, number>();

function addImporter({ original }: Module, source: Module): void {
  addToSet(importers, source.original, original);
}

const indexLinks = following(allLinks, ([importer, imported]) => {
  addImporter(importer, imported);
  if (!linkPlaces.has(imported.original)) linkPlaces.set(imported.original, linkPlaces.size);
});
const indexInstances = following(
  () => allInstances,
  (instance) => {
    const module = moduleOf(instance).original;
    for (const specifier of specifiersIn(instance.facts).atStart) addImporter(module, module.resolve(specifier));
  },
);

export function sharedImportersOf(modules: Module[]): Module[] {
  indexLinks();
  indexInstances();
  return [...new Set(modules.flatMap(({ original }) => [...(importers.get(original) ?? [])]))].filter(isShared);
}

/** These modules and all that import them, up to the roots. Each comes after those that it imports, but a cycle of CommonJS starts at its entry. */
export function withImporters(modules: Module[], admits: (module: Module) => boolean): Module[] {
  const takes = (module: Module): boolean =>
    isShared(module) && !isRoot(module) && !standInOf(module) && admits(module);
  const taken = new Set(modules.filter(takes));
  for (const each of taken) for (const importer of sharedImportersOf([each])) if (takes(importer)) taken.add(importer);

  const ordered: Module[] = [];
  /** The modules that are being visited, each with the place of the first one to require it back. */
  const open = new Map<Module, number | undefined>();
  const visit = (module: Module): void => {
    if (!taken.delete(module)) return;
    open.set(module, undefined);
    for (const source of sourcesOf(module)) {
      if (open.has(source) && source.hasExportsObject && host.evaluator.canNest)
        open.set(source, open.get(source) ?? ordered.length);
      visit(source);
    }
    ordered.splice(open.get(module) ?? ordered.length, 0, module);
    open.delete(module);
  };
  // A cycle must be entered where it was entered the first time.
  const placeOf = (module: Module): number => linkPlaces.get(module) ?? linkPlaces.size;
  for (const module of [...taken].sort((one, other) => placeOf(one) - placeOf(other))) visit(module);
  return ordered;
}

/** Takes modules in the order of `withImporters`, and puts the ES modules of each cycle together. */
export function inBatches(modules: Module[]): Batch[] {
  const places = new Map(modules.map((module, at) => [module, at]));
  const batches: Batch[] = [];
  const cycle = new Set<Module>();
  let entryPlace = -1;
  for (const [module, at] of places) {
    const canJoin = !module.hasExportsObject && host.evaluator.canLinkCycles;
    const sources = canJoin ? sourcesOf(module).filter((each) => !each.hasExportsObject) : [];
    // Only a cycle puts an import after its importer.
    const last = Math.max(...sources.map((each) => places.get(each) ?? -1));
    entryPlace = Math.max(entryPlace, last);
    if (at === entryPlace) {
      batches.push([module, ...cycle]);
      cycle.clear();
    } else if (last > at || sources.some((each) => cycle.has(each))) cycle.add(module);
    else batches.push([module]);
  }
  return batches;
}
