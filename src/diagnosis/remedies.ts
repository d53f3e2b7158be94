// Words a lookup that ran at import time, with the patch that would work.

import { builtin, isObject, ownValue } from '../../runtime/builtins/shield.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import { withoutQuery } from '../../runtime/contract/urls.js';
import type { Found, Path } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { allInstances, importsOf, moduleOf, reachedFrom, realBelow, realOfName } from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';
import { listOf, showModule } from '../support/wording.js';
import type { EarlyLookup, TimedPatch } from './early-lookups.js';
import { earlyLookups } from './early-lookups.js';

const MAX_SEARCHED = 5000;
const MAX_DEPTH = 6;

/** The module as the calling file would name it. */
export function specifierFrom(caller: Caller, { url, isFile }: Module): string {
  if (!isFile) return url;
  const path = builtin('node:path').posix.relative(new URL('.', caller.module.url).pathname, new URL(url).pathname);
  return decodeURIComponent(path.startsWith('../') ? path : `./${path}`);
}

export function describeEarly(made: TimedPatch, early: EarlyLookup[], real: Found): Miss {
  const lines = [...new Set(early.map(({ module, read }) => `${showModule(module)}:${read.line}`))];
  const shown = listOf(lines.length > 4 ? [...lines.slice(0, 3), `${lines.length - 3} more`] : lines);
  const cause = `its only lookup${lines.length > 1 ? 's' : ''}, ${shown}, ran at import time`;
  const [copy] = early.flatMap((lookup) => {
    const path = pathOfCopy(made, lookup, real);
    return path ? { module: lookup.module, path } : [];
  });
  const { caller } = made.patch;
  const { module } = copy ?? (early[0] as EarlyLookup);
  const entry = entryTo(made, module);
  const again = entry
    ? `the modules again, and test what this gives: await fresh('${specifierFrom(caller, entry)}', { deep: true }).`
    : `the module again: await fresh('${specifierFrom(caller, module)}').`;
  const patchCopy = copy && `Patch the copy: patch('${specifierFrom(caller, module)}', '${copy.path.join('.')}').`;
  return [cause, patchCopy ? `${patchCopy} Or evaluate ${again}` : `Evaluate ${again}`];
}

/** The module through which the test reaches this one, if it does not hold it itself. That one must be fresh too. */
function entryTo({ patch, startedBefore }: TimedPatch, module: Module): Module | undefined {
  const further = allInstances
    .slice(startedBefore)
    .map(moduleOf)
    .filter((each) => each.isFurtherInstance);
  const held = [...further, ...importsOf(patch.caller.module)].flatMap(({ facts, original }) =>
    facts ? original : [],
  );
  return held.includes(module)
    ? undefined
    : held.find((entry) => reachedFrom(entry, (each) => !!each.facts).has(module));
}

/** Undefined unless a patch of that path could be applied, and would be seen. */
function pathOfCopy(made: TimedPatch, { module, read, below }: EarlyLookup, [real]: Found): Path | undefined {
  const kept = read.into && (read.derived ? read.into : [...read.into, ...below]);
  const path = kept ?? (isObject(real) ? searchTopLevel(module, real) : undefined);
  const [name = '', ...members] = path ?? [];
  const facts = module.named(name);
  if (facts?.kind === 'import') return path;
  if (!path || facts?.kind !== 'own' || facts.fixed) return undefined;
  const [holder] = realBelow(realOfName(module, name), members.slice(0, -1));
  if (members.length > 0 && (!isObject(holder) || Object.isFrozen(holder))) return undefined;
  return earlyLookups(made, [{ kind: 'definition', module, path }], 'cell')?.length ? undefined : path;
}

/** For a value that was handed to a function, as in `router.use(guard)`. The nearest path wins. */
function searchTopLevel(module: Module, wanted: object): Path | undefined {
  const paths = new Map<object, Path>();
  for (const { kind, name } of module.facts?.names ?? []) {
    const [value] = kind === 'own' ? realOfName(module, name) : [];
    if (isObject(value) && value !== wanted) paths.set(value, [name]);
  }
  for (const [object, path] of paths) {
    if (paths.size > MAX_SEARCHED || path.length > MAX_DEPTH) return undefined;
    if (builtin('node:util').types.isProxy(object) || ArrayBuffer.isView(object)) continue;
    for (const key of Object.keys(object).filter((each) => !each.includes('.'))) {
      const value = ownValue(object, key);
      if (value === wanted) return [...path, key];
      if (isObject(value) && !paths.has(value)) paths.set(value, [...path, key]);
    }
  }
  return undefined;
}

export function remedyForDuplicate(caller: Caller, module: Module, duplicate: Module): string {
  if (withoutQuery(duplicate.url) === withoutQuery(module.url))
    return `A query makes another module. For a new instance that keeps its patches, write await fresh('${specifierFrom(caller, module)}').`;
  const dedupe = module.package ? ', or install one copy alone: npm dedupe' : '';
  return `Patch the one in use by its path, '${specifierFrom(caller, duplicate)}'${dedupe}.`;
}
