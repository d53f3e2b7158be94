// Compares arguments, and finds their first difference.

import {
  type AnyFunction,
  addToSet,
  builtin,
  isObject,
  isPlain,
  ownValue,
  prototypeOf,
  shielded,
} from '../../runtime/builtins/index.js';
import { unwrap } from '../../runtime/layers/index.js';
import { showValue } from '../support/show-value.js';
import { type Pair, pathOf, showMatcher, stepTo, unequal } from './difference-wording.js';
import { kindOf, readerOf, UNREADABLE } from './hidden-content.js';
import { canPairUp } from './pairing.js';

/** Words the first difference. Most are never worded, as when `when` looks for a match. */
export type Difference = () => string;

/** Yields the pairs inside a pair, or a difference of its own. */
type Comparison = Iterator<Pair | Difference, void>;

const { isDeepStrictEqual, types } = builtin('node:util');
/** The collections whose items are being paired up. */
const pairing: Pair[] = [];

/** What each `match(partialObject)` was given. A walk through that finds the member that differs. */
export const partialPatterns = new WeakMap<object, object>();

/** For a matcher of ours, jest's, vitest's, sinon's or testdouble's: whether it accepts a value. */
function acceptorOf(value: unknown): ((actual: unknown) => unknown) | undefined {
  if (!isObject(value)) return undefined;
  const candidate = value as Record<string, AnyFunction | undefined>;
  if (typeof candidate.asymmetricMatch === 'function') {
    return (actual) => candidate.asymmetricMatch?.(actual);
  }
  if (typeof ownValue(value, '__matches') === 'function') return (actual) => candidate.__matches?.(actual);
  const isSinons =
    typeof value === 'object' &&
    ['test', 'or', 'and'].every((key) => key in value && typeof candidate[key] === 'function') &&
    typeof candidate.message === 'string';
  return isSinons ? (actual) => candidate.test?.(actual) : undefined;
}

export function argumentsDifference(wanted: unknown[], actual: unknown[]): Difference | undefined {
  for (let index = 0; index < Math.min(wanted.length, actual.length); index++) {
    const step = (): string => `argument ${index + 1}`;
    const found = firstDifference({ wanted: wanted[index], actual: actual[index], partial: false, step });
    if (found) return found;
  }
  if (wanted.length === actual.length) return undefined;
  return () => `it had ${actual.length} argument${actual.length === 1 ? '' : 's'}, not ${wanted.length}`;
}

export function matchingArgumentCount(wanted: unknown[], actual: unknown[]): number {
  return wanted.filter((each, index) => index < actual.length && fits(each, actual[index])).length;
}

/** As `assert.deepStrictEqual` compares, with matchers at any depth. */
export function fits(wanted: unknown, actual: unknown, partial = false): boolean {
  return !firstDifference({ wanted, actual, partial, step: () => '' });
}

/** An equality tester for a runner's `expect`. Without it, any two requests or blobs are equal there. */
export function compareHiddenContent(
  this: { equals(one: unknown, other: unknown, testers: unknown): boolean },
  one: unknown,
  other: unknown,
  testers: unknown,
): boolean | undefined {
  const contents = shielded(() => {
    if (!isObject(one) || !isObject(other) || one === other) return undefined;
    const kind = kindOf(one);
    // A runner reads an iterator itself.
    const read = kind === kindOf(other) && !('next' in one) && readerOf(kind);
    return read ? [read(one), read(other)] : undefined;
  });
  return contents && contents[0] !== UNREADABLE && this.equals(contents[0], contents[1], testers);
}

/** Keeps its own stack, so that depth costs no frames. `compared` ends cycles. */
function firstDifference(root: Pair): Difference | undefined {
  let compared: Map<unknown, Set<unknown>> | undefined;
  const open: Comparison[] = [];
  for (let pair: Pair | Difference | undefined = root; pair || open.length > 0; pair = nextOf(open)) {
    if (typeof pair === 'function') return pair;
    // A view is the object that it shows, but its content is the patched one.
    if (!pair || Object.is(unwrap(pair.wanted), unwrap(pair.actual))) continue;
    const { wanted, actual } = pair;
    const here = pair;
    const accepts = acceptorOf(wanted);
    if (accepts) {
      if (accepts(actual)) continue;
      const pattern = isObject(actual) && partialPatterns.get(wanted as object);
      const inner = pattern && firstDifference({ ...here, wanted: pattern, partial: true });
      if (inner) return inner;
      return () => `${pathOf(here)} is ${showValue(actual)}, which does not match ${showMatcher(wanted as object)}`;
    }
    const isPartial = pair.partial && (Array.isArray(wanted) || isPlain(wanted));
    if (typeof wanted !== 'object' || !wanted || !isObject(actual)) return () => unequal(here);
    if (!isPartial && typeof actual !== 'object') return () => unequal(here);
    compared ??= new Map();
    if (compared.get(wanted)?.has(actual)) continue;
    addToSet(compared, wanted, actual);
    open.push(isPartial ? compareSome(pair, wanted, actual) : compareAll(pair, wanted, actual));
  }
  return undefined;
}

function nextOf(open: Comparison[]): Pair | Difference | undefined {
  const { done, value } = (open.at(-1) as Comparison | undefined)?.next() ?? { done: true };
  if (done) open.pop();
  return value ?? undefined;
}

function memberPair(parent: Pair, key: PropertyKey, partial = false): Pair {
  const [wanted, actual] = [parent.wanted, parent.actual].map((each) => Reflect.get(each as object, key));
  return { wanted, actual, partial, parent, step: () => stepTo(key, parent.wanted as object) };
}

function* compareSome(pair: Pair, wanted: object, actual: object): Comparison {
  const whole = (): string => unequal(pair);
  if (Array.isArray(wanted) && !(Array.isArray(actual) && actual.length === wanted.length)) yield whole;
  for (const key of enumerableKeys(wanted))
    yield key in actual ? memberPair(pair, key, true) : compareKey(pair, key, true, false);
}

function* compareAll(pair: Pair, wanted: object, actual: object): Comparison {
  const whole = (): string => unequal(pair);
  const kind = kindOf(wanted);
  if (prototypeOf(wanted) !== prototypeOf(actual) || kind !== kindOf(actual)) yield whole;
  const read = readerOf(kind);
  if (read) {
    const contents = { wanted: read(wanted), actual: read(actual) };
    yield Object.values(contents).includes(UNREADABLE)
      ? () =>
          `${pathOf(pair)} is another ${kind}, whose content cannot be read at once. Pass the same object, or a matcher`
      : { ...contents, partial: false, parent: pair, step: () => '' };
    return;
  }
  // What else an object hides, only Node knows. There its verdict stands, and the walk only finds the place.
  const isOfOneRealm = Object.getPrototypeOf(wanted) === Object.getPrototypeOf(actual);
  const nodeDecides = isOfOneRealm && !/^(?:Object|Array|Map|Set)$/.test(kind) && !wouldMisleadNode(wanted);
  if (nodeDecides && isDeepStrictEqual(wanted, actual)) return;
  if (!nodeDecides && hiddenContent(wanted) !== hiddenContent(actual)) yield whole;

  // By index, since listing the keys of a large buffer would fill the heap.
  const isList = Array.isArray(wanted) || types.isTypedArray(wanted);
  const length = isList ? Math.max(wanted.length, (actual as unknown[]).length) : 0;
  for (let index = 0; index < length; index++) {
    const isSame = Object.is(Reflect.get(wanted, index), Reflect.get(actual, index));
    if (!isSame || index in wanted !== index in actual) yield compareKey(pair, index, index in wanted, index in actual);
  }
  if (!types.isTypedArray(wanted)) {
    const named = (object: object): PropertyKey[] =>
      comparedKeys(object).filter((key) => !isList || typeof key !== 'string' || !/^\d+$/.test(key));
    const actualKeys = new Set(named(actual));
    for (const key of named(wanted)) yield compareKey(pair, key, true, actualKeys.delete(key));
    for (const key of actualKeys) yield compareKey(pair, key, false, true);
  }
  if (Array.isArray(wanted)) yield memberPair(pair, 'length');
  if (types.isMap(wanted) || types.isSet(wanted)) yield* compareItems(pair, wanted, actual as Collection);
  if (nodeDecides) yield whole;
}

/** For a date, a pattern, a URL or a boxed value, whose content is in no property. */
function hiddenContent(object: object): unknown {
  if (object instanceof URL || types.isRegExp(object)) return String(object);
  return types.isDate(object) || types.isBoxedPrimitive(object) ? String(object.valueOf()) : undefined;
}

function compareKey(parent: Pair, key: PropertyKey, isWanted: boolean, isThere: boolean): Pair | Difference {
  const pair = memberPair(parent, key);
  if (!isThere) return () => `${pathOf(pair)} is missing, and should be ${showValue(pair.wanted)}`;
  return isWanted ? pair : () => `${pathOf(pair)} is ${showValue(pair.actual)}, and should be missing`;
}

type Collection = ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>;

function* compareItems(parent: Pair, wanted: Collection, actual: Collection): Generator<Pair | Difference, void> {
  const whole = (): string => unequal(parent);
  const wantedLeft: [unknown, unknown][] = [];
  const actualLeft = new Map(actual.entries());
  // A primitive key has only one possible partner.
  for (const [key, item] of wanted.entries()) {
    if (isObject(key)) {
      wantedLeft.push([key, item]);
      continue;
    }
    const step = (): string => `.get(${showValue(key)})`;
    yield actualLeft.has(key) ? { wanted: item, actual: actualLeft.get(key), partial: false, parent, step } : whole;
    actualLeft.delete(key);
  }
  // Pairing compares anew, and so would not see a cycle through the items.
  if (pairing.some((each) => each.wanted === wanted && each.actual === actual)) return;
  pairing.push(parent);
  try {
    if (canPairUp(wantedLeft, [...actualLeft], fits)) return;
  } finally {
    pairing.pop();
  }
  yield whole;
}

/** It holds a matcher, or something that hides its content from Node's own comparison. */
function wouldMisleadNode(root: object): boolean {
  const seen = new Set<unknown>([root]);
  for (const value of seen) {
    if (acceptorOf(value)) return true;
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) continue;
    if (readerOf(kindOf(value))) return true;
    for (const key of comparedKeys(value)) seen.add(Reflect.get(value, key));
    if (types.isMap(value) || types.isSet(value)) for (const item of value) seen.add(item);
  }
  return false;
}

function enumerableKeys(object: object): PropertyKey[] {
  return Reflect.ownKeys(object).filter((key) => Object.prototype.propertyIsEnumerable.call(object, key));
}

function comparedKeys(object: object): PropertyKey[] {
  if (!(object instanceof Error || types.isNativeError(object))) return enumerableKeys(object);
  return [
    ...new Set([...['name', 'message', 'cause', 'errors'].filter((key) => key in object), ...enumerableKeys(object)]),
  ];
}
