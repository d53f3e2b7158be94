// Words a lookup that ran at import time, with the patch that would work.

import { builtin, isObject, sourceOf } from '../../runtime/builtins/index.js';
import { memberKeyOf } from '../../runtime/contract/linkage.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import { withoutQuery } from '../../runtime/contract/urls.js';
import type { Found, Path } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { realBelow, realOfName } from '../../runtime/modules/index.js';
import type { ModulePlace } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { textOf } from '../support/module-text.js';
import { listOf, shortListOf, showModule } from '../support/wording.js';
import type { EarlyLookup, TimedPatch } from './early-lookups.js';
import { earlyLookups, placesOf, sitePatches } from './early-lookups.js';
import { placesHolding } from './held-values.js';
import { concerns, exportNamesOf, isSamePlace } from './lookups.js';
import { isRoot, isShared, sharedModules } from './project-graph.js';

const MAX_COPIES = 3;

/** The module as the calling file would name it. */
export function specifierFrom(caller: Caller, { url, isFile }: Module): string {
  if (!isFile) return url;
  const path = builtin('node:path').posix.relative(new URL('.', caller.module.url).pathname, new URL(url).pathname);
  return decodeURIComponent(path.startsWith('../') ? path : `./${path}`);
}

/** Undefined if there is no such lookup, or each has made a copy that is patched too. */
export function describeEarly(
  made: TimedPatch,
  lookups: EarlyLookup[],
  real: Found,
  names: ModulePlace[] = [],
): Miss | undefined {
  const early = lookups.filter((lookup) => !isCopyPatched(made, lookup, real));
  if (early.length === 0) return undefined;
  const lines = [...new Set(early.map(({ module, read }) => `${showModule(module)}:${read.line}`))];
  const cause = `its only lookup${lines.length > 1 ? 's' : ''}, ${shortListOf(lines)}, ran at import time`;
  const { caller } = made.patch;
  const again = howToRunAgain(caller, [...new Set(early.map(({ module }) => module))]);
  const paths = early.map((lookup) => pathOfCopy(made, lookup, real));
  const patches = new Set(
    early.map(({ module }, at) => `patch('${specifierFrom(caller, module)}', '${asWritten(module, paths[at] ?? [])}')`),
  );
  // The text does not show a copy of a copy, as `{ ...table }` makes.
  if (paths.includes(undefined) || patches.size > MAX_COPIES || countCopies(real, names) > patches.size)
    return [cause, again.replace(/^./, (first) => first.toUpperCase())];
  return [cause, `Patch the ${patches.size > 1 ? 'copies' : 'copy'}: ${listOf([...patches])}. Or ${again}`];
}

/** A compiler may make up a variable for an export, such as `_default`. The user knows only the export's name. */
function asWritten(module: Module, [name = '', ...members]: Path): string {
  const [exported = name] = textOf(module).includes(name) ? [] : exportNamesOf(module, name).map(memberKeyOf);
  return [exported, ...members].join('.');
}

function howToRunAgain(caller: Caller, modules: Module[]): string {
  if (!modules.some(isShared)) return 'make the patch before fresh(), which evaluates that code.';
  const roots = modules.filter((each) => isShared(each) && isRoot(each));
  const move = `move the lookup in ${listOf(roots.map(showModule))} into a function, since reload() never evaluates a test file or an entry again.`;
  if (roots.length === modules.length) return move;
  const mayBeFresh = modules.some(({ instances }) => instances.length > 1) && /\bfresh\(/.test(textOf(caller.module));
  return (
    'evaluate that code again: add await reload() after the patch.' +
    (mayBeFresh ? ' For an instance from fresh(), patch first.' : '') +
    (roots.length > 0 ? ` If that is not enough, ${move}` : '')
  );
}

function isCopyPatched(made: TimedPatch, lookup: EarlyLookup, real: Found): boolean {
  const places = [...sitePatches.values()]
    .flatMap((other) => (other.patch === made.patch ? [] : placesOf(other)))
    .filter(({ module }) => module.original === lookup.module);
  const path = places.length > 0 ? (lookup.read.into ?? pathOfCopy(made, lookup, real)) : undefined;
  return !!path && places.some((place) => concerns({ path: [...place.path] }, path));
}

/** Undefined unless a patch of that path could be applied, and would be seen. */
function pathOfCopy(made: TimedPatch, { module, read, below }: EarlyLookup, [real]: Found): Path | undefined {
  const kept = read.into && (read.derived ? read.into : [...read.into, ...below]);
  // A function that was handed on, as in `router.use(guard)` or `new Map([[key, guard]])`, is now somewhere in an object.
  const isHandedOn = kept && read.derived && !read.called && typeof real === 'function';
  const isInside =
    !kept || (isHandedOn && typeof realBelow(realOfName(module, kept[0] as string), kept.slice(1))[0] === 'object');
  const path = !isInside ? kept : isObject(real) ? placesHolding(real, [module]).next().value?.path : undefined;
  // A patch could not name a key with a dot.
  if (path?.some((key: string) => key.includes('.'))) return undefined;
  const [name = '', ...members] = path ?? [];
  const facts = module.named(name);
  if (facts?.kind === 'import') return path;
  if (!path || facts?.kind !== 'own' || facts.fixed) return undefined;
  // A class that extends it, or that a decorator has made with it, is the code under test.
  const [value] = realBelow(realOfName(module, name), members);
  if (read.derived && typeof value === 'function' && /^class\b/.test(sourceOf(value))) return undefined;
  // An object that is only handed on at import time may have been taken apart there.
  const isUsedLater = facts.reads?.some(({ late }) => late) || exportNamesOf(module, name).length > 0;
  if (members.length > 0 && !isUsedLater) return undefined;
  const [holder] = realBelow(realOfName(module, name), members.slice(0, -1));
  if (members.length > 0 && (!isObject(holder) || Object.isFrozen(holder))) return undefined;
  return earlyLookups(made, [{ kind: 'definition', module, path }], 'cell')?.length ? undefined : path;
}

/** How many members and variables of the project hold the function, other than under its own names. */
function countCopies([real]: Found, own: ModulePlace[]): number {
  const places = typeof real === 'function' ? [...placesHolding(real, sharedModules())] : [];
  return places.filter((place) => !own.some((each) => isSamePlace(each, place))).length;
}

export function remedyForDuplicate(caller: Caller, module: Module, duplicate: Module): string {
  if (withoutQuery(duplicate.url) === withoutQuery(module.url))
    return `A query makes another module. For a new instance that keeps its patches, write await fresh('${specifierFrom(caller, module)}').`;
  const dedupe = module.package ? ', or install it only once: npm dedupe' : '';
  return `Patch the one in use by its path, '${specifierFrom(caller, duplicate)}'${dedupe}.`;
}
