// Finds the modules that look a definition up, and when they do.

import { addTo } from '../../runtime/builtins/index.js';
import {
  COMPILED_DEFAULT,
  DEFAULT_MEMBER,
  exportNameOf,
  exportOfLocal,
  IMPORT_META,
  REQUIRED,
} from '../../runtime/contract/linkage.js';
import type { Read } from '../../runtime/contract/protocol.js';
import { builtinBehind, isTestTool, requiredId } from '../../runtime/contract/urls.js';
import type { Path } from '../../runtime/layers/index.js';
import type { Instance, Module } from '../../runtime/modules/index.js';
import { allInstances, exportsOf, importsOf, isContainer, moduleAt, moduleOf } from '../../runtime/modules/index.js';
import type { ModulePlace } from '../sites/site.js';
import { showModule } from '../support/wording.js';

/** Where a value is defined. The module is absent for a global. */
export interface Definition {
  module: Module | undefined;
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
  module: Module;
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
const indexed = new Set<Module>();
/** All instances before this position are indexed. */
let indexedCount = 0;

/** What else the indexed modules do. Ask after a whole search. */
export const habits = { computeSpecifiers: new Map<Module, Read[]>(), passGlobalObject: false };

export const idOf = ({ module, name }: Definition): string => `${name} ${module?.url}`;

export function isSameDefinition(a: Definition | undefined, b: Definition | undefined): boolean {
  return a !== undefined && a.module === b?.module && a.name === b?.name;
}

export function definitionAt({ kind, module, path: [name = '', member] }: ModulePlace): Definition | undefined {
  if (kind === 'export') return definitionOfExport(module, name, member);
  const facts = module.named(name);
  if (kind === 'global' || facts?.kind === 'global') return { module: undefined, name };
  if (facts?.kind !== 'import') return { module: module.original, name };
  const source = module.source(facts.specifier);
  return source && definitionOfExport(source, facts.imported, member);
}

/** A member counts where the export is only a container: a namespace, or the object of a CommonJS module. */
function definitionOfExport(from: Module, exported: string | null, member?: string): Definition {
  const hop = exportsOf(from).definition(exported);
  const { module, name } = hop;
  if (isContainer(hop) && member !== undefined && member !== 'prototype')
    return definitionOfExport(module, name === null ? member : exportNameOf(member));
  const local = name !== null && module.facts ? exportsOf(module).localOf(name) : undefined;
  return { module: module.original, name: local ?? name ?? WHOLE };
}

/** A path that starts at a container names a definition with its second part, and so has one member fewer. */
export function membersAt(place: ModulePlace): Path {
  const whole = definitionAt({ ...place, path: place.path.slice(0, 1) });
  return place.path.slice(isSameDefinition(whole, definitionAt(place)) ? 1 : 2);
}

export const isSamePlace = (one: ModulePlace, other: ModulePlace): boolean =>
  isSameDefinition(definitionAt(one), definitionAt(other)) && `${membersAt(one)}` === `${membersAt(other)}`;

/** Each use of the definition in a module that has started. Modules are looked at only until the caller stops. */
export function* lookupsOf(definition: Definition): Generator<Lookup> {
  const ids = [definition, ...(isInContainer(definition) ? [{ ...definition, name: WHOLE }] : [])].map(idOf);
  const cursors = ids.map((id) => ({ id, given: 0 }));
  yield* addedSince(cursors);
  // Importers start soon after what they import, so the search begins there.
  for (const from of [definition.module?.instances[0]?.position ?? -1, indexedCount]) {
    for (let at = from; at >= indexedCount && at < allInstances.length; at++) {
      addToIndex(allInstances[at] as Instance);
      yield* addedSince(cursors);
    }
  }
  indexedCount = allInstances.length;
}

function* addedSince(cursors: { id: string; given: number }[]): Generator<Lookup> {
  for (const cursor of cursors) {
    for (const lookups = index.get(cursor.id) ?? []; cursor.given < lookups.length; )
      yield lookups[cursor.given++] as Lookup;
  }
}

/** The names under which a rewritten module exports one of its definitions. */
export function exportNamesOf(module: Module, local: string): string[] {
  return [exportOfLocal(local) ?? [], exportsOf(module).namesOf(local)].flat();
}

/** Whether a namespace or an exports object has it as a member. */
function isInContainer({ module, name }: Definition): boolean {
  if (!module) return false;
  return (module.facts ? exportNamesOf(module, name) : [name]).some((each) => !isContainer({ module, name: each }));
}

function addToIndex(instance: Instance): void {
  const importer = moduleOf(instance);
  const module = importer.original;
  if (indexed.has(module)) return;
  indexed.add(module);
  const { facts } = instance;
  const add = (definition: Definition, lookup: Omit<Lookup, 'module'>): void => {
    const last = index.get(idOf(definition))?.at(-1);
    if (last?.module === module && last.spelling === lookup.spelling) last.reads = [...last.reads, ...lookup.reads];
    else addTo(index, idOf(definition), { module, ...lookup });
  };
  const addImport = (source: Module, imported: string | null, spelling: string, read: Read): void => {
    const [member, ...rest] = read.path ?? [];
    const hop = exportsOf(source).definition(imported);
    if (read.isStubbed && isContainer(hop)) return;
    if (hop.name !== null) add(definitionOfExport(source, imported), { spelling, reads: [read] });
    if (!isContainer(hop)) return;
    if (member !== undefined) {
      const defaultName = hop.name !== null ? DEFAULT_MEMBER : facts.isCompiled ? COMPILED_DEFAULT : member;
      addImport(hop.module, member === 'default' ? defaultName : member, `${spelling}.${member}`, {
        ...read,
        path: rest,
      });
    } else if (!read.called) {
      for (const { original } of exportsOf(hop.module).sources())
        add({ module: original, name: WHOLE }, { spelling, reads: [read], isOfContainer: true });
    }
  };

  for (const { reads = [], ...each } of facts.names) {
    const { name } = each;
    if (each.kind === 'import') {
      const [source, { below }] = [importer.source(each.specifier), each];
      const prefixed = (read: Read): Read =>
        below ? { ...read, path: [...below.path, ...(read.path ?? [])], copiedBy: { ...below, name } } : read;
      if (source) for (const read of reads) addImport(source, each.imported, name, prefixed(read));
      continue;
    }
    if (reads.length > 0) add({ module: each.kind === 'own' ? module : undefined, name }, { spelling: name, reads });
    // Under Vite, `import.meta.env` shows the environment.
    const url = each.kind === 'global' ? builtinBehind(name) : name === IMPORT_META && 'node:process';
    if (!url) continue;
    for (const read of reads)
      if (name !== IMPORT_META || read.path?.[0] === 'env') addImport(moduleAt(url), 'default', name, read);
  }
  for (const read of facts.exportReads ?? []) if (read.path) addImport(importer, 'default', 'exports', read);
  for (const { specifier, reads } of facts.dynamicImports ?? []) {
    if (specifier === undefined) for (const read of reads) addTo(habits.computeSpecifiers, importer, read);
    const source = specifier !== undefined && !isTestTool(specifier) && importer.source(specifier);
    const [imported, spelling] =
      requiredId(specifier ?? '') === undefined ? [null, 'import()'] : [REQUIRED, 'require()'];
    if (source) for (const read of reads) addImport(source, imported, spelling, read);
  }
  habits.passGlobalObject ||= facts.passesGlobalObject === true;
}

/** The modules that may have loaded this one under a name that they compute, with what they read. Ask after a whole search. */
export function computedLookupsOf(module: Module): Lookup[] {
  // Until an `import()` has run, all that an ES module has imported is what its text names.
  const mayHaveAsked = (each: Module): boolean =>
    each.hasExportsObject || each.instances.some(({ evaluation }) => evaluation.hasImported);
  return [...habits.computeSpecifiers]
    .filter(
      ([each]) => mayHaveAsked(each) && importsOf(each).some((source) => exportsOf(source).sources().includes(module)),
    )
    .map(([each, reads]) => ({ module: each.original, spelling: 'require()', reads, isOfContainer: true }));
}

/** Whether a read may give the value at `members`, something above it or something in it. */
export function concerns({ path = [] }: Read, members: Path): boolean {
  return path.every((key, at) => at >= members.length || key === members[at]);
}

/** Each `file:line` at which it reads `members` at import time. */
export function earlyLinesOf({ module, reads }: Lookup, members: Path): string[] {
  const early = reads.filter((read) => read.line !== undefined && concerns(read, members));
  return [...new Set(early.map(({ line }) => `${showModule(module)}:${line}`))];
}

/** For a list that a user reads: in the order in which the modules started. */
export function namedLookupsOf(definition: Definition): Lookup[] {
  const position = ({ module }: Lookup): number => module.instances[0]?.position ?? 0;
  return [...lookupsOf(definition)]
    .filter(({ isOfContainer }) => !isOfContainer)
    .sort((a, b) => position(a) - position(b));
}
