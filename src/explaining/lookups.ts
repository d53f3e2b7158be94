// Finds the modules that look a definition up, and when they do.

import {
  COMPILED_DEFAULT,
  DEFAULT_MEMBER,
  exportNameOf,
  exportOfLocal,
  REQUIRED,
} from '../../runtime/contract/linkage.js';
import type { NameFacts, Read } from '../../runtime/contract/protocol.js';
import { builtinBehind, isTestTool, moduleKey, requiredId } from '../../runtime/contract/urls.js';
import type { Path } from '../../runtime/layers/overlay.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { registry } from '../../runtime/link/registry.js';
import {
  exportsOfLocal,
  hopsOf,
  importedUrl,
  importsOf,
  isCommonJsLike,
  localOfExport,
  reexportClosure,
} from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { factsOf, nameFactsOf } from '../../runtime/modules/records.js';
import type { ModulePlace } from '../sites/site.js';

/** Where a value is defined. The URL is absent for a global. */
export interface Definition {
  url: string | undefined;
  name: string;
}

/** What a patch replaces, and so which reads can see it. */
export interface Subject {
  definition: Definition;
  members: Path;
  /** An overlay is seen only as a module reads its own name. A cell is also seen through an object that was kept. */
  through: 'overlay' | 'cell';
}

/** One module's use of a definition. */
export interface Lookup {
  /** The module's key. */
  url: string;
  /** What the module calls it: `rate`, or `rates.rate`. */
  spelling: string;
  /** Their paths start below the definition. */
  reads: Read[];
  /** The module passes on the whole namespace or exports object, from which anything may be read. */
  isOfContainer?: boolean;
}

const WHOLE = '*';
/** By definition, the lookups of the modules in `indexed`. It grows only as far as a question needs. */
const index = new Map<string, Lookup[]>();
const indexed = new Set<string>();
/** All evaluations before this position are indexed. */
let indexedCount = 0;
const computedImporters = new Set<string>();

const keyOfDefinition = ({ url, name }: Definition): string => `${name} ${url}`;

export function isSameDefinition(a: Definition | undefined, b: Definition | undefined): boolean {
  return a !== undefined && a.url === b?.url && a.name === b?.name;
}

export function definitionAt({ kind, url, path }: ModulePlace): Definition | undefined {
  const [name = '', member] = path;
  if (kind === 'export') return definitionOfExport(url, name, member);
  const facts = nameFactsOf(url, name);
  return facts ? definitionOfName(url, facts, member) : { url: moduleKey(url), name };
}

function definitionOfName(url: string, facts: NameFacts, member: string | undefined): Definition | undefined {
  if (facts.kind !== 'import') return { url: facts.kind === 'own' ? moduleKey(url) : undefined, name: facts.name };
  const source = importedUrl(url, facts.specifier);
  return source === undefined ? undefined : definitionOfExport(source, facts.imported, member);
}

/** A member counts where the export is only a container: a namespace, or the object of a CommonJS module. */
function definitionOfExport(from: string, exported: string | null, member: string | undefined): Definition {
  const { url, name } = hopsOf(from, exported).at(-1) ?? { url: from, name: exported };
  const isContainer = name === null || (name === 'default' && isCommonJsLike(url));
  if (isContainer && member !== undefined && member !== 'prototype')
    return definitionOfExport(url, name === null ? member : exportNameOf(member), undefined);
  const local = name !== null && factsOf(url) ? localOfExport(url, name) : undefined;
  return { url: moduleKey(url), name: local ?? name ?? '*' };
}

/** A path that starts at a container names a definition with its second part, and so has one member fewer. */
export function membersAt(place: ModulePlace): Path {
  const whole = definitionAt({ ...place, path: place.path.slice(0, 1) });
  return place.path.slice(isSameDefinition(whole, definitionAt(place)) ? 1 : 2);
}

/** Each use of the definition in a module that has started. Modules are looked at only until the caller stops. */
export function* lookupsOf(definition: Definition): Generator<Lookup> {
  const keys = [definition, ...(isInContainer(definition) ? [{ url: definition.url, name: WHOLE }] : [])].map(
    keyOfDefinition,
  );
  const given = keys.map(() => 0);
  function* added(): Generator<Lookup> {
    for (const [at, key] of keys.entries()) {
      const lookups = index.get(key) ?? [];
      for (; (given[at] as number) < lookups.length; given[at] = (given[at] as number) + 1)
        yield lookups[given[at] as number] as Lookup;
    }
  }
  yield* added();
  // Importers start soon after what they import, so the search begins there.
  const { evaluations } = registry;
  const first = definition.url === undefined ? undefined : moduleState(definition.url).evaluations[0];
  for (const from of [first ? evaluations.indexOf(first, indexedCount) : -1, indexedCount]) {
    for (let at = from; at >= 0 && at < evaluations.length; at++) {
      addToIndex((evaluations[at] as Evaluation).url);
      yield* added();
    }
  }
  indexedCount = evaluations.length;
}

/** Whether a namespace or an exports object has it as a member. */
function isInContainer({ url, name }: Definition): boolean {
  if (url === undefined) return false;
  if (!factsOf(url)) return name !== 'default' || !isCommonJsLike(url);
  const exported =
    exportOfLocal(name) ?? exportsOfLocal(url, name).find((each) => each !== 'default' || !isCommonJsLike(url));
  return exported !== undefined && (exported !== 'default' || !isCommonJsLike(url));
}

function addToIndex(evaluationUrl: string): void {
  const url = moduleKey(evaluationUrl);
  if (indexed.has(url)) return;
  indexed.add(url);
  const facts = factsOf(evaluationUrl);
  const add = (definition: Definition, lookup: Omit<Lookup, 'url'>): void => {
    const lookups = index.get(keyOfDefinition(definition)) ?? [];
    index.set(keyOfDefinition(definition), lookups);
    const last = lookups.at(-1);
    if (last?.url === url && last.spelling === lookup.spelling) last.reads = [...last.reads, ...lookup.reads];
    else lookups.push({ url, ...lookup });
  };
  const addImport = (source: string, imported: string | null, spelling: string, read: Read): void => {
    const [member, ...rest] = read.path ?? [];
    const { url: home, name } = hopsOf(source, imported).at(-1) ?? { url: source, name: imported };
    const isContainer = name === null || (name === 'default' && isCommonJsLike(home));
    if (name !== null) add(definitionOfExport(source, imported, undefined), { spelling, reads: [read] });
    if (isContainer && member !== undefined)
      addImport(
        home,
        member !== 'default' ? member : name !== null ? DEFAULT_MEMBER : facts?.isCompiled ? COMPILED_DEFAULT : member,
        `${spelling}.${member}`,
        { ...read, path: rest },
      );
    if (!isContainer || member !== undefined || read.called) return;
    for (const each of reexportClosure(home)) {
      add({ url: moduleKey(each), name: WHOLE }, { spelling, reads: [read], isOfContainer: true });
    }
  };

  for (const { reads = [], ...name } of facts?.names ?? []) {
    if (name.kind !== 'import' && reads.length > 0) {
      add({ url: name.kind === 'own' ? url : undefined, name: name.name }, { spelling: name.name, reads });
    }
    const source =
      name.kind === 'import'
        ? importedUrl(evaluationUrl, name.specifier)
        : name.kind === 'global' && builtinBehind(name.name);
    const below = name.kind === 'import' ? name.below : undefined;
    const prefixed = (read: Read): Read =>
      below ? { ...read, path: [...below.path, ...(read.path ?? [])], copiedBy: { ...below, name: name.name } } : read;
    for (const read of source ? reads.map(prefixed) : [])
      addImport(source as string, name.kind === 'import' ? name.imported : 'default', name.name, read);
  }
  for (const read of facts?.exportReads ?? []) if (read.path) addImport(evaluationUrl, 'default', 'exports', read);
  for (const { specifier, reads } of facts?.dynamicImports ?? []) {
    if (specifier !== undefined && isTestTool(specifier)) continue;
    const source = specifier === undefined ? undefined : importedUrl(evaluationUrl, specifier);
    const isRequire = requiredId(specifier ?? '') !== undefined;
    for (const read of source ? reads : [])
      addImport(source as string, isRequire ? REQUIRED : null, isRequire ? 'require()' : 'import()', read);
    if (specifier === undefined && reads.length > 0) computedImporters.add(evaluationUrl);
  }
}

/** Whether a module that computes its specifiers has imported this one. Ask after a whole search. */
export function isImportedByComputedName(url: string): boolean {
  // Until an `import()` has run, all that an ES module has imported is what its text names.
  const mayHaveRun = (each: string): boolean =>
    isCommonJsLike(each) || moduleState(each).evaluations.some(({ hasImported }) => hasImported);
  return [...computedImporters]
    .filter(mayHaveRun)
    .some((each) => importsOf(each).some((source) => reexportClosure(source).includes(url)));
}

/** Whether a read may give the value at `members`, something above it or something in it. */
export function concerns({ path = [] }: Read, members: Path): boolean {
  return path.every((key, at) => at >= members.length || key === members[at]);
}

/** The lines of the reads at import time that concern `members`. */
export function earlyLinesOf({ reads }: Lookup, members: Path): number[] {
  return [...new Set(reads.flatMap((read) => (read.line !== undefined && concerns(read, members) ? read.line : [])))];
}

/** For a list that a user reads: in the order in which the modules started. */
export function namedLookupsOf(definition: Definition): Lookup[] {
  const position = ({ url }: Lookup): number =>
    registry.evaluations.indexOf(moduleState(url).evaluations[0] as Evaluation);
  return [...lookupsOf(definition)]
    .filter(({ isOfContainer }) => !isOfContainer)
    .sort((a, b) => position(a) - position(b));
}
