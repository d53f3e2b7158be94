// Compares arguments, and words their first difference.
import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { unwrap } from '../../runtime/layers/forwarder.js';
import type { Matcher } from '../support/types.js';
import { showValue } from '../support/wording.js';
import { stateOf } from './mock-state.js';

/** Words the first difference. Most are never worded, as when `when` looks for a match. */
export type Difference = () => string;

const { isDeepStrictEqual, types } = builtin('node:util');

// Every path exists on a deep mock, `asymmetricMatch` too, and it is no matcher.
export function isMatcher(value: unknown): value is Matcher {
  const method = isObject(value) ? (value as Partial<Matcher>).asymmetricMatch : undefined;
  return typeof method === 'function' && !stateOf(method);
}

export function argumentsDifference(wanted: unknown[], actual: unknown[]): Difference | undefined {
  for (let index = 0; index < Math.min(wanted.length, actual.length); index++) {
    const found = difference(wanted[index], actual[index], `argument ${index + 1}`);
    if (found) return found;
  }
  if (wanted.length === actual.length) return undefined;
  return () => `it had ${actual.length} argument${actual.length === 1 ? '' : 's'}, not ${wanted.length}`;
}

export function matchingArgumentCount(wanted: unknown[], actual: unknown[]): number {
  return wanted.filter((each, index) => index < actual.length && !difference(each, actual[index], '')).length;
}

/** As `assert.deepStrictEqual` compares, with matchers at any depth. `open` holds the pairs being compared. */
export function difference(
  wanted: unknown,
  actual: unknown,
  path: string,
  open: [object, object][] = [],
): Difference | undefined {
  // A view is the object that it shows, but its content is the patched one.
  if (Object.is(unwrap(wanted), unwrap(actual))) return undefined;
  if (isMatcher(wanted)) {
    return wanted.asymmetricMatch(actual)
      ? undefined
      : () => `${path} is ${showValue(actual)}, which does not match ${showValue(wanted)}`;
  }
  const whole = (): string => unequal(wanted, actual, path);
  if (typeof wanted !== 'object' || typeof actual !== 'object' || !wanted || !actual) return whole;
  if (open.some(([left, right]) => left === wanted && right === actual)) return undefined;

  const inside = (): Difference | undefined => innerDifference(wanted, actual, path, [...open, [wanted, actual]]);
  // Without matchers Node's verdict stands, and our walk only finds the place.
  if (holdsMatcher(wanted, new Set())) return inside();
  return isDeepStrictEqual(wanted, actual) ? undefined : () => (inside() ?? whole)();
}

function innerDifference(
  wanted: object,
  actual: object,
  path: string,
  open: [object, object][],
): Difference | undefined {
  if (Object.getPrototypeOf(wanted) !== Object.getPrototypeOf(actual) || !haveEqualInternals(wanted, actual)) {
    return () => unequal(wanted, actual, path);
  }
  const read = (object: object, key: PropertyKey): unknown => Reflect.get(object, key);
  const wantedKeys = comparedKeys(wanted);
  const actualKeys = new Set(comparedKeys(actual));
  for (const key of wantedKeys) {
    const at = pathTo(path, key, wanted);
    if (!actualKeys.delete(key)) return () => `${at} is missing, and should be ${showValue(read(wanted, key))}`;
    const found = difference(read(wanted, key), read(actual, key), at, open);
    if (found) return found;
  }
  for (const key of actualKeys)
    return () => `${pathTo(path, key, actual)} is ${showValue(read(actual, key))}, and should be missing`;
  if (Array.isArray(wanted)) return difference(wanted.length, read(actual, 'length'), `${path}.length`);
  const isCollection = types.isMap(wanted) || types.isSet(wanted);
  return isCollection ? itemsDifference(wanted, actual as Collection, path, open) : undefined;
}

type Collection = ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>;

function itemsDifference(
  wanted: Collection,
  actual: Collection,
  path: string,
  open: [object, object][],
): Difference | undefined {
  const whole = (): string => unequal(wanted, actual, path);
  const wantedLeft: [unknown, unknown][] = [];
  const actualLeft = new Map(actual.entries());
  // A primitive key has only one possible partner.
  for (const [key, item] of wanted.entries()) {
    if (isObject(key)) {
      wantedLeft.push([key, item]);
      continue;
    }
    if (!actualLeft.has(key)) return whole;
    const found = difference(item, actualLeft.get(key), `${path}.get(${showValue(key)})`, open);
    if (found) return found;
    actualLeft.delete(key);
  }
  return canPairUp(wantedLeft, [...actualLeft], (a, b) => !difference(a, b, path, open)) ? undefined : whole;
}

/** For a date, a pattern, a URL, bytes or a boxed value, whose content is in no property. */
function haveEqualInternals(wanted: object, actual: object): boolean {
  if (types.isMap(wanted) !== types.isMap(actual) || types.isSet(wanted) !== types.isSet(actual)) return false;
  if (wanted instanceof URL || wanted instanceof URLSearchParams) return String(wanted) === String(actual);
  const isOpaque =
    types.isDate(wanted) || types.isRegExp(wanted) || types.isBoxedPrimitive(wanted) || types.isAnyArrayBuffer(wanted);
  return !isOpaque || isDeepStrictEqual(wanted, actual);
}

/** Whether each item finds a partner of its own. A matcher may have to give up its first choice. */
function canPairUp(wanted: unknown[], actual: unknown[], fits: (wanted: unknown, actual: unknown) => boolean): boolean {
  const partners = new Map<number, unknown>();
  const place = (item: unknown, tried: Set<number>): boolean =>
    actual.some((candidate, index) => {
      if (tried.has(index) || !fits(item, candidate)) return false;
      tried.add(index);
      if (partners.has(index) && !place(partners.get(index), tried)) return false;
      partners.set(index, item);
      return true;
    });
  return wanted.length === actual.length && wanted.every((item) => place(item, new Set()));
}

export function enumerableKeys(object: object): PropertyKey[] {
  return Reflect.ownKeys(object).filter((key) => Object.prototype.propertyIsEnumerable.call(object, key));
}

function comparedKeys(object: object): PropertyKey[] {
  const hidden = object instanceof Error ? ['name', 'message', 'cause', 'errors'].filter((key) => key in object) : [];
  return [...new Set([...hidden, ...enumerableKeys(object)])];
}

function holdsMatcher(value: unknown, seen: Set<unknown>): boolean {
  if (isMatcher(value)) return true;
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return false;
  seen.add(value);
  const items = types.isMap(value) || types.isSet(value) ? [...value] : [];
  return [...items, ...comparedKeys(value).map((key) => Reflect.get(value, key))].some((item) =>
    holdsMatcher(item, seen),
  );
}

function pathTo(path: string, key: PropertyKey, holder: object): string {
  if (typeof key === 'string' && /^[A-Za-z_$][\w$]*$/.test(key)) return `${path}.${key}`;
  return `${path}[${Array.isArray(holder) || ArrayBuffer.isView(holder) ? String(key) : showValue(key)}]`;
}

function unequal(wanted: unknown, actual: unknown, path: string): string {
  const [shownWanted, shownActual] = [showValue(wanted), showValue(actual)];
  if (shownWanted !== shownActual) return `${path} is ${shownActual}, not ${shownWanted}`;
  return `${path} is ${shownActual}, which prints like the wanted value but ${hiddenDifference(wanted, actual)}`;
}

function hiddenDifference(wanted: unknown, actual: unknown): string {
  if (typeof wanted === 'string' && typeof actual === 'string') {
    let index = 0;
    while (wanted[index] === actual[index]) index++;
    const from = (text: string): string => showValue(text.slice(index, index + 20));
    return `has ${from(actual)} at index ${index}, not ${from(wanted)}`;
  }
  if (typeof wanted !== 'object') return `is another ${typeof wanted}`;
  return Object.getPrototypeOf(wanted) === Object.getPrototypeOf(actual)
    ? 'is another object'
    : 'has another prototype';
}
