// Which modules read what a patch has replaced. `reload` evaluates those again.

import { ownValue } from '../../runtime/builtins/shield.js';
import type { NameFacts, Read } from '../../runtime/contract/protocol.js';
import type { Module } from '../../runtime/modules/index.js';
import type { Reader } from '../lifetime/active-patches.js';
import type { ModulePlace } from '../sites/site.js';
import { textOf } from '../support/module-text.js';
import type { SitePatch, TimedPatch } from './early-lookups.js';
import { placesOf } from './early-lookups.js';
import { placesHolding } from './held-values.js';
import { concerns, definitionAt, lookupsOf, membersAt } from './lookups.js';
import { sharedImportersOf, sharedModules } from './project-graph.js';

/** The paths by which these modules' top levels hold the object of a property's patch, with the property's key. */
export function holdersOf({ site }: SitePatch, modules: Module[]): ModulePlace[] {
  const [object, key] = site.property ?? [];
  if (!object || typeof key !== 'string') return [];
  return [...placesHolding(object, modules)].map((place) => ({ ...place, path: [...place.path, key] }));
}

export function readersAt(places: ModulePlace[]): Reader[] {
  return places.flatMap((place): Reader[] => {
    const module = place.module.original;
    if (place.kind === 'importer') {
      const reads = module.named(place.path[0] as string)?.reads ?? [];
      return [{ module, line: earlyLineOf(reads.filter((read) => concerns(read, place.path.slice(1)))) }];
    }
    const [definition, members] = [definitionAt(place), membersAt(place)];
    return [...(definition ? lookupsOf(definition) : [])].flatMap((lookup) => {
      const reads = lookup.reads.filter((read) => concerns(read, members) && read.path?.[members.length] !== 'mock');
      return reads.length > 0 ? { module: lookup.module, line: earlyLineOf(reads) } : [];
    });
  });
}

/** A function's read counts, if the top level calls that function. */
const earlyLineOf = (reads: Read[]): number | undefined =>
  reads.map(({ line, within }) => line ?? within?.[1]).find(Boolean);

export function readersOfPatch(made: SitePatch): Reader[] {
  const places = placesOf(made);
  if (places.length > 0) return readersAt(places);
  const [object, key] = made.site.property ?? [];
  const global = Object.getOwnPropertyNames(globalThis).find((name) => ownValue(globalThis, name) === object);
  if (!object || !global) return readersAt(holdersOf(made, sharedModules()));
  // The facts list only some globals.
  return sharedModules().flatMap((module) =>
    textOf(module).includes(`${global}.${String(key)}`) ? { module, line: undefined } : [],
  );
}

export function readersOfModules(modules: Module[]): Reader[] {
  return sharedImportersOf(modules).map((module) => {
    const isFromThem = (each: NameFacts): boolean =>
      each.kind === 'import' && modules.some(({ original }) => original === module.resolve(each.specifier).original);
    return {
      module,
      line: earlyLineOf(module.facts?.names.filter(isFromThem).flatMap(({ reads = [] }) => reads) ?? []),
    };
  });
}

/** Whether a module other than the test's own had read it at import time, before the patch. */
export function wasReadBefore({ patch, startedBefore }: TimedPatch): boolean {
  return !!patch
    .readers?.()
    .some(
      ({ module, line }) =>
        line &&
        module !== patch.caller.module.original &&
        module.instances.every(({ position }) => position < startedBefore),
    );
}
