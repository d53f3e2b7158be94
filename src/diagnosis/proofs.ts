// The causes of a miss that can be proved. A warning speaks only of these.

import { isObject } from '../../runtime/builtins/index.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import { withoutQuery } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Path } from '../../runtime/layers/index.js';
import { realProperty } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import {
  allInstances,
  importersOf,
  importsOf,
  moduleAt,
  moduleOf,
  realBelow,
  realOfExport,
  realOfName,
} from '../../runtime/modules/index.js';
import type { ModulePlace } from '../sites/site.js';
import { type Caller, isTestFile } from '../support/caller.js';
import { mentions, textOf } from '../support/module-text.js';
import { listOf, showKey, showModule } from '../support/wording.js';
import type { EarlyLookup, SitePatch, TimedPatch } from './early-lookups.js';
import { earlyLookups, subjectAt } from './early-lookups.js';
import type { Subject } from './lookups.js';
import { exportNamesOf, namedLookupsOf } from './lookups.js';
import { duplicatesOf, lazyImportersOf } from './other-modules.js';
import { hasHiddenReaders, isEnvironmentVariable, outsiderImporting, outsiderLookingUp } from './outsiders.js';
import { sharedModules, withImporters } from './project-graph.js';
import { describeEarly, remedyForDuplicate, specifierFrom } from './remedies.js';

/** A string that is not the key of `object['key']`. */
const QUOTED_NAME = /(?<![\w$)\]]\[)["'`](\w+)["'`]/g;

export function isNeverLoaded({ kind, module }: ModulePlace): boolean {
  return kind === 'export' ? !module.hasLoaded : module.instances.length === 0;
}

/** Undefined if the module loads lazily. Then the patch could have been looked up, and just was not in this test. */
export function neverLoaded(caller: Caller, { original }: Module, name: string): Miss | undefined {
  const [duplicate] = duplicatesOf(original, name);
  const cause = `${showModule(original)} was never loaded while it was in force`;
  if (duplicate) return [`${cause}, but ${showModule(duplicate)} was`, remedyForDuplicate(caller, original, duplicate)];
  if (lazyImportersOf(original).some((importer) => importer !== caller.module.original)) return undefined;
  const outsider = original.package && outsiderImporting(caller, original);
  if (outsider) return usedByOutsider(outsider, original);
  const { bypass } = host.advice;
  const orElse = bypass ? `\nOr else it ${bypass.join('. ')}` : '';
  const startsOthers = ['node:worker_threads', 'node:child_process'].some((url) =>
    [...importersOf(moduleAt(url))].some(({ facts }) => facts),
  );
  if (startsOthers)
    return [
      cause,
      'If a worker or a child process loads it, patch it there: no patch leaves its thread. If not, check that the code under test imports that very module.' +
        orElse,
    ];
  return [
    cause,
    `Check that the code under test imports that very module, and that the test awaits the import.${orElse}`,
  ];
}

export function loadedUnderQuery(
  { startedBefore, patch }: TimedPatch,
  { module: { original }, kind }: ModulePlace,
): Miss | undefined {
  if (!original.isFile) return undefined;
  const loaded = kind === 'export' ? importsOf(patch.caller.module) : allInstances.slice(startedBefore).map(moduleOf);
  const other = loaded.find(
    (each) =>
      each.original !== original && each.url.includes('?') && withoutQuery(each.url) === withoutQuery(original.url),
  );
  return (
    other && [
      `${showModule(other)} was loaded, which it does not reach`,
      remedyForDuplicate(patch.caller, original, other),
    ]
  );
}

/** No lookup could have seen it. `places` are the names of one thing. */
export function neverLookedUp(made: SitePatch, places: ModulePlace[]): Miss | undefined {
  const [place] = places;
  const { caller } = made.patch;
  const through = place?.kind === 'definition' || !made.site.place() ? 'cell' : 'overlay';
  // The test's own use of an export does not show that the code under test can see the patch.
  const isExport = place?.kind === 'export' && through === 'overlay';
  const spared = isExport || made.sparesCaller ? caller.module.original : undefined;
  const inOthers = earlyLookups(made, places, through, spared);
  const subjects = inOthers ? places.flatMap((each) => subjectAt(each, through) ?? []) : [];
  const [subject] = subjects;
  if (!place || !inOthers || !subject) return undefined;
  if (through === 'cell' && subjects.some((each) => hasHiddenReaders(caller, each))) return undefined;
  if (inOthers.length === 0)
    return made.isOneOfMany ? undefined : withoutLookups(caller, place, subject, places.length > 1);

  const early = (isExport && !made.sparesCaller ? earlyLookups(made, places, through) : inOthers) ?? [];
  // A read that gives the thing one of its other names makes no copy. In CommonJS the facts may not say where that goes.
  const isExporting = ({ module, read: { called, into } }: EarlyLookup): boolean =>
    places.length > 1 &&
    module === place.module.original &&
    !called &&
    (module.hasExportsObject || places.some(({ path }) => `${path}` === `${into}`));
  const isKept = ({ module, read }: EarlyLookup): boolean =>
    (!read.called || !!read.into) && module !== subject.definition.module;
  const copies = early.filter(
    (each) => !isExporting(each) && !copiesByChance(made, subject, each) && (!made.isOneOfMany || isKept(each)),
  );
  if (copies.length > 0 && isVariableHandedOn(subject)) return undefined;
  return describeEarly(made, copies, made.site.real(), places);
}

/** A package that is given the name of an environment variable, as by `read('PORT')`, may look it up at any time. */
function isVariableHandedOn(subject: Subject): boolean {
  if (!isEnvironmentVariable(subject)) return false;
  const [variable] = subject.members;
  const handsOn = (text: string): boolean => [...text.matchAll(QUOTED_NAME)].some(([, quoted]) => quoted === variable);
  return sharedModules().some((each) => handsOn(textOf(each)) && !isTestFile(each));
}

/** A copy of all members, as of the whole environment, may have no use for the patched one. And a test makes one to restore it. */
function copiesByChance(made: SitePatch, subject: Subject, { module, read, below: [key] }: EarlyLookup): boolean {
  if (subject.through !== 'cell' || !read.takesMembers || key === undefined) return false;
  if (isTestFile(module)) return true;
  const isSurelyMeant = !made.isOneOfMany && !!subject.definition.module?.facts;
  return !isSurelyMeant && !withImporters([module], () => true).some((each) => mentions(textOf(each), key));
}

/** No project module that has loaded looks the name up. One may yet load, so that alone proves nothing. */
function withoutLookups(caller: Caller, place: ModulePlace, subject: Subject, hasAliases: boolean): Miss | undefined {
  const {
    definition: { module, name },
    members,
    through,
  } = subject;
  if (place.kind === 'importer') return pathIsNeverRead(place);
  if (place.kind !== 'definition')
    return through === 'overlay' && module ? usedElsewhere(caller, module, name, members) : undefined;
  if (exportNamesOf(place.module, name).length > 0 || hasAliases || members.length > 0) return undefined;
  return [
    `${showModule(place.module)} neither exports nor reads it`,
    "A class's or a function expression's use of its own name is no lookup. Patch its caller, or a member.",
  ];
}

function pathIsNeverRead({ module, path }: ModulePlace): Miss {
  const [name = ''] = path;
  const others = new Set(module.named(name)?.reads?.map((read) => showKey([name, ...(read.path ?? [])].join('.'))));
  const [holder] = realBelow(realOfName(module, name), path.slice(1, -1));
  const onObject =
    Object.isFrozen(holder) && isObject(holder)
      ? ''
      : ` Only if the object's own methods use it through this, write patch(${path.slice(0, -1).join('.')}, '${path.at(-1)}').`;
  return [
    `${showModule(module)} never reads '${path.join('.')}'${others.size > 0 ? `, only ${listOf([...others].slice(0, 4))}` : ''}`,
    `Patch what it does read, or what that gives.${onObject}`,
  ];
}

/** An export of a builtin or a package, which the code takes from a place that the patch does not reach. */
function usedElsewhere(caller: Caller, module: Module, name: string, members: Path): Miss | undefined {
  const [duplicate] = module.package ? duplicatesOf(module, name) : [];
  if (duplicate)
    return [
      `the code uses another install of it, ${showModule(duplicate)}`,
      remedyForDuplicate(caller, module, duplicate),
    ];
  const bypass = module.skip?.reason === 'escaped' && host.advice.bypass;
  if (bypass) return [`no rewritten module looks it up, and ${showModule(module)} ${bypass[0]}`, bypass[1]];
  const asGlobal = usedAsGlobal(caller, module, name, members);
  const outsider = !asGlobal && outsiderLookingUp(caller, module, name);
  return outsider ? usedByOutsider(outsider, module) : asGlobal;
}

function usedAsGlobal(caller: Caller, module: Module, exported: string, members: Path): Miss | undefined {
  // A package's `fetch` is another function, but a reader of the global one is as surely what was meant.
  const name = exported === 'default' && /(?:^|[-/])fetch$/.test(module.package?.name ?? '') ? 'fetch' : exported;
  const isGlobalToo =
    members.length === 0 &&
    name in globalThis &&
    (name === 'fetch' || (module.isBuiltin && realProperty(globalThis, name) === realOfExport({ module, name })[0]));
  const reader =
    isGlobalToo && namedLookupsOf({ module: undefined, name }).find((each) => each.module !== caller.module.original);
  if (!reader) return undefined;
  return [
    `no module imports it, and ${showModule(reader.module)} reads the global of that name`,
    `Patch the global there: patch('${specifierFrom(caller, reader.module)}', '${name}').`,
  ];
}

/** Why a file is not rewritten, in words that continue "it …", and how to change that. */
export function adviceOnOutsider(outsider: Module): Miss {
  const detail = outsider.package?.name;
  return host.advice.skip(detail ? { reason: 'package', detail } : (outsider.skip ?? { reason: 'escaped' }));
}

export function usedByOutsider(outsider: Module, module: Module): Miss {
  const [cause, remedy] = adviceOnOutsider(outsider);
  const entry = entryPackageOf(outsider);
  const instead =
    entry && entry !== outsider.package?.name && entry !== module.package?.name
      ? `Your code reaches it through '${entry}', so patch that: patch('${entry}', name). Or: `
      : '';
  return [
    `no rewritten module looks it up. ${showModule(outsider)} does, but it ${cause}`,
    `${instead}${remedy} If it uses the name as it loads, add await reload() after the patch too.`,
  ];
}

/** The package that the project imports, and that has led to this file. */
function entryPackageOf(file: Module): string | undefined {
  const above = new Set([file]);
  for (const each of above) {
    for (const importer of importersOf(each)) {
      if (importer.facts && !importer.package) return each.package?.name;
      above.add(importer);
    }
  }
  return undefined;
}
