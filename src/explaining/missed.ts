// The check for missed patches. It runs for a patch that nothing is known to have seen, and speaks only on proof.

import { exportOfLocal } from '../../runtime/contract/linkage.js';
import type { Skip } from '../../runtime/contract/protocol.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { moduleKey, packageOf, requiredId, withoutQuery } from '../../runtime/contract/urls.js';
import { realProperty } from '../../runtime/layers/property-cell.js';
import { registry } from '../../runtime/link/registry.js';
import { exportsOfLocal, importedUrl, importsOf, isCommonJsLike } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { isLoaded, realOfExport } from '../../runtime/modules/real-exports.js';
import { factsOf, loader, nameFactsOf, recordOf } from '../../runtime/modules/records.js';
import type { ActivePatch } from '../lifetime/active-patches.js';
import { hadNoEffect, type Miss } from '../lifetime/warnings.js';
import { standInNames } from '../sites/active-stand-ins.js';
import type { ModulePlace, Site } from '../sites/site.js';
import { skipOf } from '../sites/skip-of.js';
import type { Caller } from '../support/caller.js';
import { listOf, showKey, showModule } from '../support/wording.js';
import { type EarlyLookup, earlyLookups, lookupsAt, type Moment } from './early-lookups.js';
import { hasHiddenReaders } from './hidden-readers.js';
import { namedLookupsOf, type Subject } from './lookups.js';
import { otherCopies } from './other-copies.js';
import { mentions, outsidersLookingUp } from './outsiders.js';
import { describeEarly, specifierFrom } from './remedies.js';

/** A patch in force, with where and when it was made. */
export interface SitePatch extends Moment {
  readonly patch: ActivePatch;
  readonly site: Omit<Site, 'apply'>;
}

interface Details {
  name: PropertyKey;
  isOneOfMany: boolean;
  /** Absent unless the value is a mock that has not been called. */
  isOverwritten: (() => boolean) | undefined;
}

export function missOf(made: SitePatch, details: Details): string | undefined {
  const failure = made.site.failure?.();
  if (failure) return failure.message;
  const miss = findMiss(made, details);
  return miss && hadNoEffect(`The patch of ${showKey(details.name)}`, made.patch.caller, miss);
}

function findMiss(made: SitePatch, { name, isOneOfMany, isOverwritten }: Details): Miss | undefined {
  const { site, patch } = made;
  const place = site.place();
  if (isOverwritten?.()) {
    return [
      `the program assigned to ${showKey(name)} before the mock was called`,
      'Make the patch after that assignment, or patch what the new value is made from.',
    ];
  }
  if (!registry.loaderClient || (place && standInNames(place.url))) return undefined;
  if (place && !hasLoaded(place)) return neverLoaded(patch.caller, moduleKey(place.url), place.path[0] as string);
  const places = place ? [place, ...(site.aliases?.() ?? [])] : (site.knownAs?.() ?? []);
  return (
    (place && queryCopy(made, place)) ?? (site.reachesUnnamed?.() ? undefined : unseenAt(made, places, isOneOfMany))
  );
}

function hasLoaded({ kind, url }: ModulePlace): boolean {
  return kind === 'export' ? isLoaded(url) : moduleState(url).evaluations.length > 0;
}

export function neverLoaded(caller: Caller, key: string, name: string): Miss | undefined {
  const copies = otherCopies(key, name);
  if (copies.length === 0 && isLoadedLazily(key, caller)) return undefined;
  const cause = `${showModule(key)} was never loaded while it was in force`;
  if (copies.length > 0)
    return [`${cause}, but ${showModule(copies[0] as string)} was`, remedyForCopy(caller, key, copies[0] as string)];
  return [cause, 'Check that the code under test imports that very module, and that the test awaits the import.'];
}

/** Then the patch could have been looked up, and just was not in this test. */
function isLoadedLazily(key: string, caller: Caller): boolean {
  return registry.evaluations.some(
    ({ url }) =>
      url !== caller.url &&
      factsOf(url)?.dynamicImports?.some(({ specifier }) => {
        const source = specifier === undefined ? undefined : importedUrl(url, specifier);
        if (source === undefined) return (requiredId(specifier ?? '') ?? specifier) === key;
        // All that we know of CommonJS that has not loaded is its text.
        if (
          source !== key &&
          !recordOf(source) &&
          isCommonJsLike(source) &&
          mentions(source, packageOf(key)?.name ?? key.replace(/.*\/|\.\w+$/g, ''))
        )
          return true;
        const graph = source.startsWith('file:') ? loader().ask('unhookedGraph', source) : [];
        return source === key || graph.some(([, imports]) => imports.includes(key));
      }),
  );
}

function remedyForCopy(caller: Caller, key: string, copy: string): string {
  if (withoutQuery(copy) === withoutQuery(key)) {
    return `A query makes another module. For a copy that keeps its patches, write await fresh('${specifierFrom(caller, key)}').`;
  }
  const path = specifierFrom(caller, copy);
  return `Patch the one in use by its path, '${path}'${packageOf(key) ? ', or install one copy alone: npm dedupe' : ''}.`;
}

function queryCopy({ startedBefore, patch }: SitePatch, { url, kind }: ModulePlace): Miss | undefined {
  const key = moduleKey(url);
  const isCopy = (each: string): boolean =>
    each.includes('?') && moduleKey(each) !== key && withoutQuery(each) === withoutQuery(key);
  const copy = (
    kind === 'export'
      ? importsOf(patch.caller.url, false)
      : registry.evaluations.slice(startedBefore).map((each) => each.url)
  ).find(isCopy);
  return copy === undefined
    ? undefined
    : [`${showModule(copy)} was loaded, which it does not reach`, remedyForCopy(patch.caller, key, copy)];
}

/** `places` are the names of one thing. */
function unseenAt(made: SitePatch, places: ModulePlace[], isOneOfMany: boolean): Miss | undefined {
  const [place] = places;
  const { caller } = made.patch;
  if (!place) return undefined;
  const through = place.kind === 'definition' || !made.site.place() ? 'cell' : 'overlay';
  const found = places.flatMap((each) => lookupsAt(each, through)?.slice(0, 1) ?? []) as Subject[];
  const search = (spared?: string): EarlyLookup[] | undefined => {
    const early: EarlyLookup[] = [];
    for (const each of places) {
      const more = lookupsAt(each, through);
      const lookups = more && earlyLookups(made, ...more, spared);
      if (!lookups) return undefined;
      early.push(...lookups);
    }
    return early;
  };

  // The test's own use of an export does not show that the code under test can see the patch.
  const inOthers = search(place.kind === 'export' && through === 'overlay' ? moduleKey(caller.url) : undefined);
  const subject = found[0];
  if (!inOthers || !subject) return undefined;
  if (through === 'cell' && found.some((each) => hasHiddenReaders(caller, each))) return undefined;
  if (inOthers.length === 0) return isOneOfMany ? undefined : notLookedUp(caller, place, subject, places.length > 1);

  const early = place.kind === 'export' && through === 'overlay' ? search() : inOthers;
  // CommonJS may export a name by way of a variable, which is then no copy.
  const isExporting = ({ url, read }: EarlyLookup): boolean =>
    places.length > 1 && url === moduleKey(place.url) && !read.called && isCommonJsLike(url);
  if (early?.some(isExporting)) return undefined;
  const copies = isOneOfMany
    ? early?.filter(({ url, read }) => (!read.called || read.into) && url !== subject.definition.url)
    : early;
  return copies?.length ? describeEarly(made, copies, made.site.real()) : undefined;
}

/** No project module that has loaded looks the name up. One may yet load, so that alone proves nothing. */
function notLookedUp(
  caller: Caller,
  place: ModulePlace,
  { definition, members, through }: Subject,
  hasAliases: boolean,
): Miss | undefined {
  const [module, path] = [showModule(place.url), place.path.join('.')];
  if (place.kind === 'importer') {
    const reads = nameFactsOf(place.url, definition.name)?.reads ?? [];
    const others = [...new Set(reads.map((read) => showKey([definition.name, ...(read.path ?? [])].join('.'))))].slice(
      0,
      4,
    );
    return [
      `${module} never reads '${path}'${others.length > 0 ? `, only ${listOf(others)}` : ''}`,
      `Patch what it does read, or what that gives. Only if the object's own methods use it through this, write patch(${place.path.slice(0, -1).join('.')}, '${place.path.at(-1)}').`,
    ];
  }
  const { url, name } = definition;
  if (place.kind === 'definition') {
    const isExported = exportOfLocal(name) !== undefined || exportsOfLocal(place.url, name).length > 0;
    if (isExported || hasAliases || members.length > 0) return undefined;
    return [
      `${module} neither exports nor reads it`,
      "A class's or a function expression's use of its own name is no lookup. Patch its caller, or a member.",
    ];
  }
  if (through === 'cell' || url === undefined) return undefined;

  const [copy] = packageOf(url) ? otherCopies(url, name) : [];
  if (copy) return [`the code uses another installed copy, ${showModule(copy)}`, remedyForCopy(caller, url, copy)];
  const [outsider] = outsidersLookingUp(caller, { url, name });
  if (outsider) {
    const detail = packageOf(outsider)?.name;
    const skip: Skip = detail ? { reason: 'package', detail } : (skipOf(outsider) ?? { reason: 'escaped' });
    const { cause, remedy } = describeSkip(skip);
    return [`no rewritten module looks it up. ${showModule(outsider)} does, but it ${cause}`, remedy];
  }
  const isGlobalToo =
    url.startsWith('node:') &&
    members.length === 0 &&
    name in globalThis &&
    realProperty(globalThis, name) === realOfExport({ url, name })[0];
  const reader =
    isGlobalToo && namedLookupsOf({ url: undefined, name }).find((each) => each.url !== moduleKey(caller.url));
  if (!reader) return undefined;
  return [
    `no module imports it, and ${showModule(reader.url)} reads the global of that name`,
    `Patch the global there: patch('${specifierFrom(caller, reader.url)}', '${name}').`,
  ];
}
