// Proves that every lookup of a name ran at import time, before the name was patched.
import type { Read } from '../../runtime/contract/protocol.js';
import { moduleKey } from '../../runtime/contract/urls.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { registry } from '../../runtime/link/registry.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { factsOf, nameFactsOf } from '../../runtime/modules/records.js';
import type { ActivePatch } from '../lifetime/active-patches.js';
import type { ModulePlace } from '../sites/site.js';
import { hasHiddenReaders } from './hidden-readers.js';
import { concerns, type Definition, definitionAt, type Lookup, lookupsOf, membersAt, type Subject } from './lookups.js';

/** When a patch was made. */
export interface Moment {
  /** It was the patch with this number, counted from 1. */
  readonly number: number;
  /** How many evaluations had started. */
  readonly startedBefore: number;
  readonly patch: Pick<ActivePatch, 'caller' | 'owner'>;
}

export interface EarlyLookup {
  url: string;
  read: Read;
  /** The rest of the patched path, below what was read. */
  below: Path;
}

export function lookupsAt(place: ModulePlace, through: Subject['through']): [Subject, Iterable<Lookup>] | undefined {
  const [name = '', ...members] = place.path;
  if (place.kind === 'importer') {
    const lookup = { url: moduleKey(place.url), spelling: name, reads: nameFactsOf(place.url, name)?.reads ?? [] };
    return [{ definition: { url: undefined, name }, members, through }, [lookup]];
  }
  const definition = place.kind === 'global' ? { url: undefined, name } : definitionAt(place);
  return (
    definition && [
      { definition, members: place.kind === 'global' ? members : membersAt(place), through },
      lookupsOf(definition),
    ]
  );
}

/** Undefined if any lookup could have seen the patch. The lookups of `spared` are passed over. */
export function earlyLookups(
  moment: Moment,
  subject: Subject,
  lookups: Iterable<Lookup>,
  spared?: string,
): EarlyLookup[] | undefined {
  const { members, through } = subject;
  const early: EarlyLookup[] = [];
  for (const { url, reads, isOfContainer } of lookups) {
    for (const read of url === spared ? [] : reads) {
      const path = read.path ?? [];
      // `guard.mock.assertCalled()` is the test's own business.
      if (path[members.length] === 'mock') continue;
      // A method may read other members through `this`. On a view only an array's do.
      const usesThis =
        read.called && path.length > 0 && (through === 'cell' || /^\d+$/.test(members[path.length - 1] ?? ''));
      const isAbove = usesThis && path.length <= members.length && concerns({ path: path.slice(0, -1) }, members);
      if (!isAbove && !concerns(read, members)) continue;
      const { copiedBy } = read;
      if (
        through === 'cell' &&
        copiedBy &&
        members.length > 0 &&
        members.length <= copiedBy.path.length &&
        concerns(read, members) &&
        hadSettled(url, moment)
      ) {
        early.push({ url, read: { line: copiedBy.line, into: [copiedBy.name], derived: true }, below: [] });
        continue;
      }
      const keepsHolder =
        through === 'cell' && (isOfContainer || path.length < members.length || !concerns(read, members));
      if (keepsHolder) return undefined;
      const calls = read.within && earlyCalls(moment, { url, name: read.within[0] });
      if (calls) {
        early.push(...calls);
        continue;
      }
      if (read.late || !hadSettled(url, moment)) return undefined;
      early.push({
        url,
        read,
        below: isOfContainer ? [subject.definition.name, ...members] : members.slice(path.length),
      });
    }
  }
  return early;
}

/** A function that can be called later stays so, however many modules load. One that is being looked at counts as such. */
const callableLater = new Set<string>();

/** For a function such as `createApp`: its calls, if there are some and all ran at import time. */
function earlyCalls(moment: Moment, definition: Definition): EarlyLookup[] | undefined {
  const key = `${definition.url} ${definition.name}`;
  if (callableLater.has(key)) return undefined;
  callableLater.add(key);
  const subject: Subject = { definition, members: [], through: 'cell' };
  const calls = earlyLookups(moment, subject, lookupsOf(definition));
  if (!calls?.every(({ read }) => read.called && !read.path?.length)) return undefined;
  callableLater.delete(key);
  return calls.length > 0 && !hasHiddenReaders(moment.patch.caller, subject) ? calls : undefined;
}

/** Whether each evaluation of the module was past its last read at import time. */
function hadSettled(url: string, { number, startedBefore, patch }: Moment): boolean {
  return moduleState(url).evaluations.every((evaluation) => {
    if (evaluation.patchesSeen >= number) return false;
    const settledAt = factsOf(evaluation.url)?.settledAt;
    if (evaluation.checkpoint === Infinity) return true;
    if (settledAt !== undefined || evaluation.module) return evaluation.checkpoint >= (settledAt ?? Infinity);
    // Its last statement takes no checkpoint. But another module has started since, or a test is running.
    const isLatest = registry.evaluations[startedBefore - 1] === evaluation;
    return moduleKey(patch.caller.url) !== url && (!isLatest || patch.owner !== undefined);
  });
}
