// Words a lookup that ran at import time, with the patch that would work.

import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { freshMarkOf, moduleKey } from '../../runtime/contract/urls.js';
import type { Found } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { registry } from '../../runtime/link/registry.js';
import { importsOf } from '../../runtime/modules/graph.js';
import { realOfName } from '../../runtime/modules/real-exports.js';
import { factsOf, nameFactsOf } from '../../runtime/modules/records.js';
import { realBelow } from '../sites/paths.js';
import type { Caller } from '../support/caller.js';
import { listOf, showModule } from '../support/wording.js';
import { type EarlyLookup, earlyLookups, type Moment } from './early-lookups.js';
import { lookupsOf } from './lookups.js';

const MAX_SEARCHED = 5000;
const MAX_DEPTH = 6;

/** The module as the calling file would name it. */
export function specifierFrom(caller: Caller, url: string): string {
  if (!url.startsWith('file:')) return url;
  const path = builtin('node:path').posix.relative(new URL('.', caller.url).pathname, new URL(url).pathname);
  return decodeURIComponent(path.startsWith('../') ? path : `./${path}`);
}

export function describeEarly(moment: Moment, early: EarlyLookup[], real: Found): [cause: string, remedy: string] {
  const lines = [...new Set(early.map(({ url, read }) => `${showModule(url)}:${read.line}`))];
  const shown = listOf(lines.length > 4 ? [...lines.slice(0, 3), `${lines.length - 3} more`] : lines);
  const cause = `its only lookup${lines.length > 1 ? 's' : ''}, ${shown}, ran at import time`;

  const copy = early.flatMap((lookup) => {
    const path = pathOfCopy(moment, lookup, real);
    return path ? { url: lookup.url, path } : [];
  })[0];
  const { caller } = moment.patch;
  const { url } = copy ?? (early[0] as EarlyLookup);
  const entry = entryTo(moment, url);
  const again = entry
    ? `the modules again, and test what this gives: await fresh('${specifierFrom(caller, entry)}', { deep: true }).`
    : `the module again: await fresh('${specifierFrom(caller, url)}').`;
  const patchCopy = copy && `Patch the copy: patch('${specifierFrom(caller, url)}', '${copy.path.join('.')}').`;
  return [cause, patchCopy ? `${patchCopy} Or evaluate ${again}` : `Evaluate ${again}`];
}

/** The module through which the test reaches this one, if it does not hold it itself. That one must be fresh too. */
function entryTo({ patch, startedBefore }: Moment, url: string): string | undefined {
  const copies = registry.evaluations
    .slice(startedBefore)
    .flatMap((each) => (freshMarkOf(each.url) ? moduleKey(each.url) : []));
  const held = [...copies, ...importsOf(patch.caller.url)].filter((each) => factsOf(each));
  if (held.includes(url)) return undefined;
  return held.find((entry) => {
    const reached = new Set([entry]);
    for (const each of reached) if (factsOf(each)) for (const next of importsOf(each)) reached.add(moduleKey(next));
    return reached.has(url);
  });
}

/** Undefined unless a patch of that path could be applied, and would be seen. */
function pathOfCopy(moment: Moment, { url, read, below }: EarlyLookup, [real]: Found): Path | undefined {
  const kept = read.into && (read.derived ? read.into : [...read.into, ...below]);
  const path = kept ?? (isObject(real) ? searchTopLevel(url, real) : undefined);
  const [name = '', ...members] = path ?? [];
  const facts = nameFactsOf(url, name);
  if (facts?.kind === 'import') return path;
  if (!path || facts?.kind !== 'own' || facts.fixed) return undefined;
  const [holder] = realBelow(realOfName(url, name), members.slice(0, -1));
  if (members.length > 0 && (!isObject(holder) || Object.isFrozen(holder))) return undefined;
  const definition = { url, name };
  return earlyLookups(moment, { definition, members, through: 'cell' }, lookupsOf(definition))?.length
    ? undefined
    : path;
}

/** For a value that was handed to a function, as in `router.use(guard)`. The nearest path wins. */
function searchTopLevel(url: string, wanted: object): Path | undefined {
  const paths = new Map<unknown, Path>();
  for (const { kind, name } of factsOf(url)?.names ?? []) {
    const [value] = kind === 'own' ? realOfName(url, name) : [];
    if (isObject(value) && value !== wanted) paths.set(value, [name]);
  }
  for (const [object, path] of paths) {
    if (paths.size > MAX_SEARCHED || path.length > MAX_DEPTH) return undefined;
    if (builtin('node:util').types.isProxy(object) || ArrayBuffer.isView(object)) continue;
    for (const key of Object.keys(object as object).filter((each) => !each.includes('.'))) {
      const value: unknown = Object.getOwnPropertyDescriptor(object, key)?.value;
      if (value === wanted) return [...path, key];
      if (isObject(value) && !paths.has(value)) paths.set(value, [...path, key]);
    }
  }
  return undefined;
}
