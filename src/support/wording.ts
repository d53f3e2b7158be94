// How messages show modules, places and values.

import { builtin, mainRealm, ownRequire } from '../../runtime/builtins/index.js';
import { invalid, MockhookError } from '../../runtime/contract/errors.js';
import { exportOfLocal, memberKeyOf } from '../../runtime/contract/linkage.js';
import type { Skip } from '../../runtime/contract/protocol.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import type { Caller } from './caller.js';
import { showValue } from './show-value.js';

/** A module as users know it: by its path from the working folder. */
export function showModule({ original: { url, isFile } }: Module): string {
  if (!isFile) return url;
  const { relative, sep } = builtin('node:path');
  const path = relative(mainRealm.process.cwd(), builtin('node:url').fileURLToPath(url)).replaceAll(sep, '/');
  return path + new URL(url).search.replace(/^\?vitest=\d+$/, '');
}

export function showCaller({ module, frame }: Caller): string {
  return `${showModule(module)}:${(frame && (host.lineOf(module.url, frame) ?? frame.getLineNumber())) ?? 1}`;
}

/** Why a module is not rewritten, and what to do about it, as two sentences. The first continues "it …". */
export function showSkip(skip: Skip): string {
  return host.advice.skip(skip).join('. ');
}

export function showKey(key: PropertyKey): string {
  return typeof key === 'symbol' ? key.toString() : `'${key}'`;
}

export function listOf(items: readonly string[]): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

/** Of more than four lines, the first three and the count of the rest. The facts keep only ten for a name, so a larger count is unsure. */
export function shortListOf(items: readonly string[]): string {
  return listOf(
    items.length > 4 ? [...items.slice(0, 3), `${items.length < 10 ? items.length - 3 : 'many'} more`] : items,
  );
}

export function times(count: number): string {
  return count === 1 ? 'once' : `${count} times`;
}

/** `why` continues "inside isolate(): …". */
export function notIsolated(
  what: string,
  why: string,
  remedy = 'Make the patch outside isolate(), in a test that runs alone.',
): MockhookError {
  return new MockhookError('ERR_MOCKHOOK_NOT_ISOLATED', `Cannot confine ${what} to isolate(): ${why}. ${remedy}`);
}

/** The name that was probably meant. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const { distance } = ownRequire('fastest-levenshtein') as typeof import('fastest-levenshtein');
  let nearest: string | undefined;
  let best = Math.max(2, Math.floor(name.length / 2)) + 1;
  for (const candidate of known) {
    const cost = distance(name.toLowerCase(), candidate.toLowerCase());
    if (cost < best && cost < Math.max(name.length, candidate.length)) [nearest, best] = [candidate, cost];
  }
  return nearest;
}

/** A sentence that helps someone who asked for `name` where there are only the `known`. */
export function suggestName(name: string, known: readonly string[]): string {
  const nearest = nearestName(name, known);
  if (nearest !== undefined) return `Did you mean '${nearest}'?`;
  if (known.length === 0) return 'It has no names to patch.';
  const shown = known.slice(0, 12).map(showKey);
  return `It has ${listOf(known.length > shown.length ? [...shown, `${known.length - shown.length} more`] : shown)}.`;
}

/** Checks an options argument whose members are all flags. */
export function readFlags<Flag extends string>(options: unknown, flag: Flag): Record<Flag, boolean> {
  if (options !== undefined && (typeof options !== 'object' || options === null)) {
    throw invalid(`The options must be an object such as { ${flag}: true }, not ${showValue(options)}.`);
  }
  for (const [key, value] of Object.entries(options ?? {})) {
    if (key !== flag) throw invalid(`'${key}' is not an option. The only one is '${flag}'.`);
    if (value !== undefined && typeof value !== 'boolean') {
      throw invalid(`The option '${flag}' must be true or false, not ${showValue(value)}.`);
    }
  }
  return { [flag]: Reflect.get(options ?? {}, flag) === true } as Record<Flag, boolean>;
}

/** Refuses arguments past the `count` that a function takes, so that none is dropped in silence. */
export function checkArgumentCount(name: string, args: ArrayLike<unknown>, count: number): void {
  // As in `names.map(mockFn)`.
  const isListCallback =
    args.length === 3 &&
    Array.isArray(args[2]) &&
    Object.is(args[2][args[1] as number], args[0]) &&
    typeof args[1] === 'number';
  for (let index = count; index < args.length && !isListCallback; index++) {
    if (args[index] === undefined) continue;
    const takes = count === 0 ? 'no argument' : `at most ${count} argument${count === 1 ? '' : 's'}`;
    throw invalid(`${name}() takes ${takes}, so it would drop ${showValue(args[index])}. Leave that out.`);
  }
}

/** A CommonJS export without a variable goes by its own name. */
export function showLocal(local: string): string {
  return memberKeyOf(exportOfLocal(local) ?? local);
}
