// The call matchers of jest's `expect` and of vitest. They replace the built-in ones, so they read those tools' mocks too.

import { builtin } from '../../runtime/builtins/index.js';
import { type MockRecords, sharedApi } from '../support/shared-api.js';
import type { Untyped } from '../support/types.js';

const api = sharedApi();

type Call = MockRecords['calls'][number];

/** What both give a matcher as `this`. */
interface Context {
  isNot?: boolean;
  customTesters?: unknown[];
  equals(a: unknown, b: unknown, testers?: unknown[]): boolean;
  utils: {
    iterableEquality: unknown;
    stringify(value: unknown): string;
    diff(expected: unknown, actual: unknown): string | null | undefined;
  };
}

export type CallMatcher = (
  this: Untyped,
  received: Untyped,
  ...args: Untyped[]
) => { pass: boolean; message(): string };

type Same = (actual: unknown, expected: unknown) => boolean;
type Check = (calls: Call[], same: Same, ...args: Untyped[]) => boolean;

const MAX_SHOWN_CALLS = 10;

function recordsOf(received: Untyped): MockRecords {
  const records = api.recordsOf(received) ?? theirRecordsOf(received);
  if (records) return records;
  throw new TypeError(`The received value must be a mock or a spy, not ${builtin('node:util').inspect(received)}.`);
}

function theirRecordsOf(received: Untyped): MockRecords | undefined {
  if (received?._isMockFunction === true) {
    const { calls, results, invocationCallOrder } = received.mock;
    const callOf = (args: unknown[], index: number): Call => ({
      arguments: args,
      hasReturned: results[index]?.type === 'return',
      result: results[index]?.value,
      order: invocationCallOrder[index],
    });
    return { name: received.getMockName(), calls: calls.map(callOf), hints: () => [] };
  }
  if (typeof received?.calls?.all !== 'function') return undefined;
  // jasmine's spy.
  const callOf = (call: Untyped): Call => ({
    arguments: call.args,
    hasReturned: 'returnValue' in call,
    result: call.returnValue,
    order: call.invocationOrder,
  });
  return { name: 'spy', calls: received.calls.all().map(callOf), hints: () => [] };
}

function whole(value: unknown, least: number): number {
  if (Number.isInteger(value) && (value as number) >= least) return value as number;
  throw new TypeError(`The matcher takes a whole number from ${least} on, not ${builtin('node:util').inspect(value)}.`);
}

const had = (call: Call | undefined, same: Same, args: unknown[]): boolean =>
  call?.arguments.length === args.length && args.every((each, index) => same(call.arguments[index], each));

const gave = (call: Call | undefined, same: Same, value: unknown): boolean =>
  !!call?.hasReturned && same(call.result, value);

/** vitest's rule: without a call of its own, the first mock passes only if that is allowed. */
function isBefore(first: Call[], second: Call[], needsFirst = true): boolean {
  return first[0] ? !!second[0] && first[0].order < second[0].order : !needsFirst;
}

function withoutArguments(args: unknown[]): true {
  if (args.length === 0) return true;
  throw new TypeError('This matcher takes no arguments. Use the one whose name ends in With or Times.');
}

const CHECKS = {
  toHaveBeenCalled: (calls, _, ...args) => withoutArguments(args) && calls.length > 0,
  toHaveBeenCalledOnce: (calls, _, ...args) => withoutArguments(args) && calls.length === 1,
  toHaveBeenCalledTimes: (calls, _, count) => calls.length === whole(count, 0),
  toHaveBeenCalledWith: (calls, same, ...args) => calls.some((call) => had(call, same, args)),
  toHaveBeenCalledExactlyOnceWith: (calls, same, ...args) => calls.length === 1 && had(calls[0], same, args),
  toHaveBeenLastCalledWith: (calls, same, ...args) => had(calls.at(-1), same, args),
  toHaveBeenNthCalledWith: (calls, same, position, ...args) => had(calls[whole(position, 1) - 1], same, args),
  toHaveBeenCalledBefore: (calls, _, other, needsCall) => isBefore(calls, recordsOf(other).calls, needsCall),
  toHaveBeenCalledAfter: (calls, _, other, needsCall) => isBefore(recordsOf(other).calls, calls, needsCall),
  toHaveReturned: (calls, _, ...args) => withoutArguments(args) && calls.some((call) => call.hasReturned),
  toHaveReturnedTimes: (calls, _, count) => calls.filter((call) => call.hasReturned).length === whole(count, 0),
  toHaveReturnedWith: (calls, same, value) => calls.some((call) => gave(call, same, value)),
  toHaveLastReturnedWith: (calls, same, value) => gave(calls.at(-1), same, value),
  toHaveNthReturnedWith: (calls, same, position, value) => gave(calls[whole(position, 1) - 1], same, value),
} satisfies Record<string, Check>;

/** Older names, which vitest still has. */
const ALIASES = {
  toBeCalled: CHECKS.toHaveBeenCalled,
  toBeCalledTimes: CHECKS.toHaveBeenCalledTimes,
  toBeCalledWith: CHECKS.toHaveBeenCalledWith,
  toReturn: CHECKS.toHaveReturned,
  toReturnTimes: CHECKS.toHaveReturnedTimes,
  toReturnWith: CHECKS.toHaveReturnedWith,
};

function matcherOf(name: string, check: Check): CallMatcher {
  return function (this: Context, received, ...args) {
    const { name: label, calls, hints, equalityTester = [] } = recordsOf(received);
    if (/Before|After/.test(name) && !api.recordsOf(received) !== !api.recordsOf(args[0]))
      throw new TypeError("Two tools' mocks count their calls apart, so they have no order. Make both with one tool.");
    const testers = [this.customTesters ?? [], equalityTester, this.utils.iterableEquality].flat();
    const show = (values: unknown[]): string => values.map((each) => this.utils.stringify(each)).join(', ');
    const row = (call: Call, index: number): string => {
      const ending = call.hasReturned ? ` returned ${show([call.result])}` : ' did not return';
      return `  ${index + 1}. ${label}(${show(call.arguments)})${name.includes('Return') ? ending : ''}`;
    };
    const diffLines = (): string[] => {
      const position = name.includes('Nth') ? args[0] - 1 : name.includes('Last') || calls.length === 1 ? -1 : NaN;
      const call = /Called.*With/.test(name) && !this.isNot && !Number.isNaN(position) ? calls.at(position) : undefined;
      const text = call && this.utils.diff(name.includes('Nth') ? args.slice(1) : args, call.arguments);
      return text ? [text] : [];
    };
    return {
      pass: check(calls, (actual, expected) => this.equals(actual, expected, testers), ...args),
      message: () =>
        [
          `expect(${label})${this.isNot ? '.not' : ''}.${name}(${show(args)})`,
          calls.length === 0 ? 'It was never called.' : `Its calls (${calls.length}):`,
          ...calls.slice(0, MAX_SHOWN_CALLS).map(row),
          ...diffLines(),
          ...hints(),
        ].join('\n'),
    };
  };
}

/**
 * Lets `expect` of jest and of vitest assert on mockhook's mocks.
 *
 * @example
 * expect.extend(matchers);
 * expect(charge).toHaveBeenCalledWith(100);
 */
export const matchers = Object.fromEntries(
  Object.entries({ ...CHECKS, ...ALIASES }).map(([name, check]) => [name, matcherOf(name, check)]),
) as Record<keyof typeof CHECKS | keyof typeof ALIASES, CallMatcher>;
