// `any` and `match`. A matcher is an object with an `asymmetricMatch` method.

import { type AnyFunction, builtin, inThisRealm, isObject, mainRealm } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { showValue } from '../support/show-value.js';
import type { Matcher } from '../support/types.js';
import { isClassLike } from './behaviours.js';
import { fits, partialPatterns } from './difference.js';
import { INSPECT } from './mock-function.js';
import { stateOf } from './mock-state.js';

const { isRegExp } = builtin('node:util').types;

const PRIMITIVE_TYPES = new Map<unknown, string>([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
  [Symbol, 'symbol'],
  [Function, 'function'],
  [Object, 'object'],
]);

class LabelledMatcher implements Matcher {
  readonly #label: () => string;

  constructor(
    label: () => string,
    readonly asymmetricMatch: (actual: unknown) => boolean,
  ) {
    this.#label = label;
  }

  toString(): string {
    return this.#label();
  }

  [INSPECT](): string {
    return this.#label();
  }
}

export function any(type?: unknown): Matcher {
  if (type === undefined)
    return new LabelledMatcher(
      () => 'any()',
      () => true,
    );
  if (typeof type !== 'function') throw invalid(`any() takes a class such as Number or Error, not ${showValue(type)}.`);
  const primitive = PRIMITIVE_TYPES.get(type);
  // What Node's builtins make belongs to the main realm.
  const twin = Reflect.get(mainRealm, type.name);
  return new LabelledMatcher(
    () => `any(${type.name})`,
    (actual) =>
      (actual !== null && typeof actual === primitive) ||
      actual instanceof type ||
      (inThisRealm(twin) === type && actual instanceof twin),
  );
}

export function match(pattern: unknown): Matcher {
  if (typeof pattern === 'string')
    return new LabelledMatcher(
      () => `match(${showValue(pattern)})`,
      (actual) => typeof actual === 'string' && actual.includes(pattern),
    );
  if (!isObject(pattern)) {
    throw invalid(
      `match() takes a text, a regular expression, a predicate or a partial object, not ${showValue(pattern)}.`,
    );
  }
  // Called as a predicate, `Error` or `String` would accept anything. `Boolean` is one in its own right.
  if (typeof pattern === 'function' && pattern !== Boolean && isClassLike(pattern as AnyFunction)) return any(pattern);
  const label = (): string =>
    `match(${typeof pattern === 'function' ? pattern.name || String(pattern) : showValue(pattern)})`;
  // `search` ignores `lastIndex`, which would make a global pattern match every other time.
  if (isRegExp(pattern))
    return new LabelledMatcher(label, (actual) => typeof actual === 'string' && actual.search(pattern) >= 0);
  if (typeof pattern === 'function')
    return new LabelledMatcher(label, (actual) => satisfies(pattern as AnyFunction, actual));
  const matcher = new LabelledMatcher(label, (actual) => fits(pattern, actual, true));
  partialPatterns.set(matcher, pattern);
  return matcher;
}

function satisfies(predicate: AnyFunction, actual: unknown): boolean {
  let verdict: unknown;
  try {
    verdict = predicate(actual);
  } catch (error) {
    // `(user) => user.id === 2` is asked of every call, also of one that was given nothing.
    if (error instanceof TypeError && (actual === null || actual === undefined)) return false;
    throw error;
  }
  if (verdict instanceof Promise)
    throw invalid("A matcher's predicate must not be async: its promise would match anything.");
  if (stateOf(predicate) && stateOf(verdict))
    throw invalid('As a predicate, a deep mock would match anything. To expect a mock, pass it as it is.');
  return Boolean(verdict);
}
