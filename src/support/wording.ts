// How messages show modules, places and values.
import { builtin } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import { exportOfLocal, memberKeyOf } from '../../runtime/contract/linkage.js';
import { moduleKey } from '../../runtime/contract/urls.js';
import type { Caller } from './caller.js';
import { showValue } from './show-value.js';

/** A module as users know it: by its path from the working folder. */
export function showModule(url: string): string {
  const key = moduleKey(url);
  if (!key.startsWith('file:')) return key;
  const { relative, sep } = builtin('node:path');
  const path = relative(process.cwd(), builtin('node:url').fileURLToPath(key)).replaceAll(sep, '/');
  return path + new URL(key).search.replace(/^\?vitest=\d+$/, '');
}

export function showCaller({ url, line, column, frame }: Caller): string {
  const entry = builtin('node:module')
    .findSourceMap(url)
    ?.findEntry(line - 1, column - 1);
  return `${showModule(url)}:${entry && 'originalLine' in entry ? entry.originalLine + 1 : (lineInStack(frame) ?? line)}`;
}

/** ts-node, swc and babel keep their source maps to themselves, and apply them as they write a stack trace. */
function lineInStack(frame: NodeJS.CallSite | undefined): string | undefined {
  try {
    return frame && /:(\d+):\d+\)?$/.exec(Error.prepareStackTrace(new Error(), [frame]))?.[1];
  } catch {
    return undefined;
  }
}

export function showKey(key: PropertyKey): string {
  return typeof key === 'symbol' ? key.toString() : `'${key}'`;
}

export function listOf(items: readonly string[]): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

export function times(count: number): string {
  return count === 1 ? 'once' : `${count} times`;
}

export function invalid(message: string): MockhookError {
  return new MockhookError('ERR_MOCKHOOK_INVALID', message);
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
  const { distance }: typeof import('fastest-levenshtein') = builtin('node:module').createRequire(import.meta.url)(
    'fastest-levenshtein',
  );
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
