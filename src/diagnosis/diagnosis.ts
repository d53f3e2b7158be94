// The one diagnosis of a patch that nothing is known to have seen. Warnings, hints and `explain` all speak from it.

import type { Miss } from '../../runtime/contract/protocol.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { standInOf } from '../../runtime/modules/index.js';
import { hadNoEffect } from '../lifetime/warnings.js';
import type { ModulePlace } from '../sites/site.js';
import { listOf, showCaller, showKey, showLocal, showModule } from '../support/wording.js';
import type { SitePatch } from './early-lookups.js';
import { placesOf, sitePatches } from './early-lookups.js';
import { inlinedEnum } from './inlined-enums.js';
import type { Definition, Lookup } from './lookups.js';
import { definitionAt, earlyLinesOf, isSameDefinition, membersAt, namedLookupsOf } from './lookups.js';
import { duplicatesOf } from './other-modules.js';
import { isNeverLoaded, loadedUnderQuery, neverLoaded, neverLookedUp } from './proofs.js';

export type Finding = { isCertain: true; cause: string; remedy: string } | { isCertain: false; cause: string };

/** At most one certain finding comes first, and then the likely ones. A caller that stops early is spared the rest. */
function* diagnose(made: SitePatch): Generator<Finding> {
  const { patch, site } = made;
  const miss = patch.undo && provenMiss(made);
  yield* miss ? [{ isCertain: true, cause: miss[0], remedy: miss[1] } as const] : [];
  const place = site.place();
  const causes = place ? likelyCauses(made, place) : [];
  if (!patch.undo) causes.push(`the patch made at ${showCaller(patch.caller)} has been undone`);
  else if (patch.scope)
    causes.push('the patch was made inside isolate(), so code that started outside does not see it');
  for (const cause of causes) yield { isCertain: false, cause };
}

/** The warning for a patch that ends unseen, if it could not have done its job. */
export function warningFor(made: SitePatch): string | undefined {
  const failure = made.site.failure?.();
  const miss = failure ? undefined : provenMiss(made);
  return miss
    ? hadNoEffect(`The ${made.patch.isForeign ? 'stub' : 'patch'} of ${showKey(made.name)}`, made.patch.caller, miss)
    : failure?.message;
}

/** For a failed assertion on a mock that was never called. A certain cause follows as a warning, so it stands only alone. */
export function hintsFor(made: SitePatch): string[] {
  const findings = [...diagnose(made)];
  return findings.filter(({ isCertain }) => !isCertain || findings.length === 1).map(({ cause }) => cause);
}

function provenMiss(made: SitePatch): Miss | undefined {
  const { site, patch, name } = made;
  const place = site.place();
  if (made.isOverwritten?.()) {
    return [
      `the program assigned to ${showKey(name)} before the mock was called`,
      'Make the patch after that assignment, or patch what the new value is made from.',
    ];
  }
  if (!host.isOn || (place && standInOf(place.module))) return undefined;
  const other = place?.module.inOtherCase;
  if (place && other) {
    return [
      `${showModule(other)} is the same file in another letter case, which Node has loaded as a module of its own`,
      'Spell the path alike in every import and in the patch.',
    ];
  }
  if (place && isNeverLoaded(place)) return neverLoaded(patch.caller, place.module, place.path[0] as string);
  const underQuery = place && loadedUnderQuery(made, place);
  if (underQuery || site.reachesUnnamed?.()) return underQuery;
  const places = placesOf(made);
  return (places[0] && inlinedEnum(patch.caller, places[0])) ?? neverLookedUp(made, places);
}

const quoted = (module: Module): string => `\`${showModule(module)}\``;

function likelyCauses(made: SitePatch, place: ModulePlace): string[] {
  const [module, name = ''] = [place.module.original, place.path[0]];
  const duplicates = listOf(duplicatesOf(module, name).map(quoted));
  const duplicated = duplicates && `a duplicate of it was loaded, ${duplicates}, which the patch does not reach`;
  if (isNeverLoaded(place)) return [`${quoted(module)} was never loaded${duplicated && `; ${duplicated}`}`];

  const definition = definitionAt(place);
  const lookups = placesOf(made)
    .flatMap((each) => definitionAt(each) ?? [])
    .flatMap(namedLookupsOf);
  // Code that holds the first instance keeps its copies, whatever `fresh` made later.
  const copiers = lookups.filter(
    (each) =>
      (place.kind !== 'importer' || each.module === module) &&
      (each.module.instances[0]?.evaluation.patchesSeen ?? Infinity) < made.number,
  );
  const copies = listOf(
    [...new Set(copiers.flatMap((each) => earlyLinesOf(each, membersAt(place))))].map((line) => `\`${line}\``),
  );
  const outOfReach =
    place.kind === 'export' ? '; the patch does not reach a global of that name, or code that is not rewritten' : '';
  return [
    copies && `nothing looked it up; ${copies} copied it at import time, see \`reload\``,
    ...(definition && made.patch.undo ? rivalsOf(made, place, definition) : []),
    place.kind === 'importer' && unpatchedReaders(module, lookups, definition),
    place.kind !== 'importer' &&
      lookups.length === 0 &&
      `no loaded project module looks up '${showLocal(name)}' of ${quoted(module)}${outOfReach}`,
    duplicated && `${quoted(module)} is patched, but ${duplicated}`,
  ].flatMap((cause) => cause || []);
}

function unpatchedReaders(patched: Module, lookups: Lookup[], definition: Definition | undefined): string {
  const others = [...new Set(lookups.map(({ module }) => module))].filter((module) => module !== patched);
  const importers = definition?.module ? others.filter((module) => module !== definition.module) : [];
  const users = others.filter((module) => !importers.includes(module));
  const clause = (modules: Module[], verb: string): string[] =>
    modules.length === 0 ? [] : [`${listOf(modules.map(quoted))} ${verb}${modules.length === 1 ? 's' : ''} it too`];
  const clauses = [...clause(importers, 'import'), ...clause(users, 'use')].join(', and ');
  return clauses && `only ${quoted(patched)} is patched, and ${clauses}`;
}

/** Each patch in force of that definition, with its place. */
export function patchesOfDefinition(definition: Definition): [SitePatch, ModulePlace][] {
  return [...sitePatches.values()].flatMap((made): [SitePatch, ModulePlace][] => {
    const place = made.site.place();
    return place && isSameDefinition(definitionAt(place), definition) ? [[made, place]] : [];
  });
}

/** An importer's patch beats the definition's, and a later patch an earlier one. */
function rivalsOf(made: SitePatch, place: ModulePlace, definition: Definition): string[] {
  return patchesOfDefinition(definition).flatMap(([{ patch, number }, rival]) => {
    if (number === made.number || patch.scope) return [];
    const isSamePlace = rival.module === place.module && rival.path.join('.') === place.path.join('.');
    if (isSamePlace && number > made.number) return `a later patch, made at ${showCaller(patch.caller)}, hides it`;
    if (rival.kind !== 'importer' || place.kind === 'importer') return [];
    return `${quoted(rival.module)} sees the patch made for it at ${showCaller(patch.caller)} instead`;
  });
}
