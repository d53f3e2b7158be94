// Proves that every lookup of a name ran at import time, before the name was patched.

import type { Read } from '../../runtime/contract/protocol.js';
import type { Moment } from '../../runtime/engine.js';
import type { Layer, Path } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import type { ActivePatch } from '../lifetime/active-patches.js';
import type { ModulePlace, Site } from '../sites/site.js';
import type { Lookup, Subject } from './lookups.js';
import { concerns, definitionAt, idOf, lookupsOf, membersAt } from './lookups.js';
import { hasHiddenReaders } from './outsiders.js';

/** A patch, with when it was made. */
export interface TimedPatch extends Moment {
  readonly patch: ActivePatch;
}

/** A patch of a name, with where it was made. */
export interface SitePatch extends TimedPatch {
  /** As it was applied. */
  readonly layer?: Layer;
  readonly site: Omit<Site, 'apply'>;
  /** As the user wrote it. */
  readonly name: PropertyKey;
  /** It is one of many that `patch.all` made, so the user may not care about it. */
  readonly isOneOfMany?: boolean | undefined;
  /** The lookups of the file that made it do not count, since they have not called it. */
  readonly sparesCaller?: boolean | undefined;
  /** For a mock: whether the program has assigned over it. */
  isOverwritten?(): boolean;
}

/** The patches of names that are in force, the oldest first. */
export const sitePatches = new Map<Moment, SitePatch>();

/** All names of the thing that it patches. */
export function placesOf({ site }: SitePatch): ModulePlace[] {
  const place = site.place();
  return place ? [place, ...(site.aliases?.() ?? [])] : (site.knownAs?.() ?? []);
}

export interface EarlyLookup {
  module: Module;
  read: Read;
  /** The rest of the patched path, below what was read. */
  below: Path;
}

export function subjectAt(place: ModulePlace, through: Subject['through']): Subject | undefined {
  const [name = '', ...members] = place.path;
  if (place.kind === 'importer') return { definition: { module: undefined, name }, members, through };
  const definition = definitionAt(place);
  return definition && { definition, members: membersAt(place), through };
}

/** The lookups of all these names of one thing. Undefined if any could have seen the patch. Those of `spared` do not count. */
export function earlyLookups(
  made: TimedPatch,
  places: ModulePlace[],
  through: Subject['through'],
  spared?: Module,
): EarlyLookup[] | undefined {
  const early: EarlyLookup[] = [];
  for (const place of places) {
    const subject = subjectAt(place, through);
    if (!subject) return undefined;
    const { name } = subject.definition;
    const own = { module: place.module.original, spelling: name, reads: place.module.named(name)?.reads ?? [] };
    for (const lookup of place.kind === 'importer' ? [own] : lookupsOf(subject.definition)) {
      for (const read of lookup.module === spared ? [] : lookup.reads) {
        const found = asEarly(made, subject, lookup, read);
        if (!found) return undefined;
        early.push(...found);
      }
    }
  }
  return early;
}

/** Undefined if the read could have seen the patch, and empty if it has nothing to do with it. */
function asEarly(
  made: TimedPatch,
  { definition, members, through }: Subject,
  lookup: Lookup,
  read: Read,
): EarlyLookup[] | undefined {
  const { module, isOfContainer } = lookup;
  const { path = [], copiedBy } = read;
  const isOnPath = concerns(read, members);
  // A method may read other members through `this`. On a view only an array's do.
  const usesThis =
    read.called && path.length > 0 && (through === 'cell' || /^\d+$/.test(members[path.length - 1] ?? ''));
  const isAbove = usesThis && path.length <= members.length && concerns({ path: path.slice(0, -1) }, members);
  // `guard.mock.assertCalled()` is the test's own business.
  if (path[members.length] === 'mock' || (!isAbove && !isOnPath)) return [];
  if (through === 'cell') {
    const isCopied = copiedBy && isOnPath && members.length > 0 && members.length <= copiedBy.path.length;
    if (isCopied && hadSettled(module, made))
      return [{ module, read: { line: copiedBy.line, into: [copiedBy.name], derived: true }, below: [] }];
    // Whoever holds the object sees a patch of its member.
    const levelsAbove = members.length - path.length + (isOfContainer ? 1 : 0);
    if (levelsAbove > (read.takesMembers ? 1 : 0) || !isOnPath) return undefined;
  }
  const calls = read.within && earlyCalls(made, module, read.within[0]);
  if (calls) return calls;
  if (read.late || !hadSettled(module, made)) return undefined;
  return [{ module, read, below: isOfContainer ? [definition.name, ...members] : members.slice(path.length) }];
}

/** A function that can be called later stays so, however many modules load. One that is being looked at counts as such. */
const callableLater = new Set<string>();

/** For a function such as `createApp`: its calls, if there are some and all ran at import time. */
function earlyCalls(made: TimedPatch, module: Module, name: string): EarlyLookup[] | undefined {
  const definition = { module, name };
  if (callableLater.has(idOf(definition))) return undefined;
  callableLater.add(idOf(definition));
  const calls = earlyLookups(made, [{ kind: 'definition', module, path: [name] }], 'cell');
  if (!calls?.every(({ read }) => read.called && !read.path?.length)) return undefined;
  callableLater.delete(idOf(definition));
  return calls.length > 0 && !hasHiddenReaders(made.patch.caller, { definition, members: [], through: 'cell' })
    ? calls
    : undefined;
}

/** Whether each instance of the module was past its last read at import time. */
function hadSettled(module: Module, { number, startedBefore, patch }: TimedPatch): boolean {
  return module.instances.every(({ evaluation, facts: { settledAt }, position }) => {
    if (evaluation.patchesSeen >= number) return false;
    if (settledAt !== undefined || evaluation.record?.isCommonJs)
      return evaluation.checkpoint >= (settledAt ?? Infinity);
    // Its last statement takes no checkpoint. But another module has started since, or a test is running.
    return patch.caller.module.original !== module && (position !== startedBefore - 1 || patch.owner !== undefined);
  });
}
