// Which modules read what a patch has replaced. `reload` evaluates those again.

import { ownValue } from '../../runtime/builtins/index.js';
import type { NameFacts, Read } from '../../runtime/contract/protocol.js';
import type { Module } from '../../runtime/modules/index.js';
import type { Reader } from '../lifetime/active-patches.js';
import type { ModulePlace } from '../sites/site.js';
import { textOf } from '../support/module-text.js';
import type { SitePatch, TimedPatch } from './early-lookups.js';
import { placesOf } from './early-lookups.js';
import { placesHolding, placesServing } from './held-values.js';
import { computedLookupsOf, concerns, definitionAt, idOf, lookupsOf, membersAt } from './lookups.js';
import { sharedImportersOf, sharedModules } from './project-graph.js';

/** The paths by which these modules' top levels hold the object of a property's patch, with the property's key. */
export function holdersOf({ site }: SitePatch, modules: Module[]): ModulePlace[] {
  const [object, key] = site.property ?? [];
  if (!object || typeof key !== 'string') return [];
  return [...placesHolding(object, modules), ...placesServing(object, key, modules)].map((place) => ({
    ...place,
    path: [...place.path, key],
  }));
}

export function readersAt(places: ModulePlace[]): Reader[] {
  return places.flatMap((place): Reader[] => {
    const module = place.module.original;
    if (place.kind === 'importer') {
      const reads = module.named(place.path[0] as string)?.reads ?? [];
      return [
        readerOf(
          module,
          reads.filter((read) => concerns(read, place.path.slice(1))),
        ),
      ];
    }
    const [definition, members] = [definitionAt(place), membersAt(place)];
    if (!definition) return [];
    const named = [...lookupsOf(definition)].flatMap((lookup) => {
      const reads = lookup.reads.filter((read) => concerns(read, members) && read.path?.[members.length] !== 'mock');
      return reads.length > 0 ? readerOf(lookup.module, reads) : [];
    });
    const computed = definition.module?.facts ? computedLookupsOf(definition.module) : [];
    return [...named, ...computed.map((lookup) => readerOf(lookup.module, lookup.reads))];
  });
}

/** A read in a top-level function may run at import time, since any top level may call that function. */
function readerOf(module: Module, reads: Read[]): Reader {
  return {
    module,
    line: reads.map(({ line, within }) => line ?? within?.[1]).find(Boolean),
    readsEarly: () => runsEarly(module, reads, new Set()),
  };
}

/** Whether a top level makes one of these reads, or calls a function that does. */
function runsEarly(module: Module, reads: Read[], seen: Set<string>): boolean {
  return reads.some(({ line, within }) => {
    const caller = within && { module, name: within[0] };
    if (line !== undefined || !caller || seen.has(idOf(caller))) return line !== undefined;
    seen.add(idOf(caller));
    return [...lookupsOf(caller)].some((each) =>
      runsEarly(
        each.module,
        each.reads.filter(({ called }) => called),
        seen,
      ),
    );
  });
}

export function readersOfPatch(made: SitePatch): Reader[] {
  const places = placesOf(made);
  if (places.length > 0) return readersAt(places);
  const [object, key] = made.site.property ?? [];
  const global = Object.getOwnPropertyNames(globalThis).find((name) => ownValue(globalThis, name) === object);
  if (!object || !global) return readersAt(holdersOf(made, sharedModules()));
  // The facts list only some globals.
  return sharedModules().flatMap((module) =>
    textOf(module).includes(`${global}.${String(key)}`) ? readerOf(module, []) : [],
  );
}

export function readersOfModules(modules: Module[]): Reader[] {
  return sharedImportersOf(modules).map((module) => {
    const isFromThem = (each: NameFacts): boolean =>
      each.kind === 'import' && modules.some(({ original }) => original === module.resolve(each.specifier).original);
    return readerOf(module, module.facts?.names.filter(isFromThem).flatMap(({ reads = [] }) => reads) ?? []);
  });
}

/** Whether a module other than the test's own had read it at import time, before the patch. */
export function wasReadBefore({ patch, startedBefore }: TimedPatch): boolean {
  return !!patch
    .readers?.()
    .some(
      ({ module, readsEarly }) =>
        module !== patch.caller.module.original &&
        module.instances.every(({ position }) => position < startedBefore) &&
        readsEarly(),
    );
}
