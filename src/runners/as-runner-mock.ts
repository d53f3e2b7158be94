// Lets a runner's own matchers read our mocks. So its own mocks, and all of its messages, stay as they are.

import { type AnyFunction, shielded } from '../../runtime/builtins/index.js';
import { recordsOf } from '../mocks/assertions.js';
import { withEqualityTester } from '../support/expect-internals.js';

/** The matchers that read a mock's calls, in jest's, vitest's and chai's spellings. */
export const READS_CALLS = /^(?:(?:to(?:Be|Have)?\w*|last|nth)(?:Called|Return|Resolved)|called|callCount|returned)/;

interface RunnerMock {
  mock: AnyFunction;
  hints(): string;
  /** Runs a matcher, which then tells requests, blobs and their kin apart. */
  compare<Result>(matcher: () => Result): Result;
}

/** Undefined unless the value is one of our mocks. */
export function asRunnerMock(value: unknown): RunnerMock | undefined {
  const records = shielded(() => recordsOf(value));
  if (!records) return undefined;
  const { name, calls, hints } = records;
  const outcome = ({ hasReturned, result, error }: (typeof calls)[number]): object => ({
    type: hasReturned ? 'return' : 'throw',
    value: hasReturned ? result : error,
  });
  const mock = {
    calls: calls.map((call) => call.arguments),
    lastCall: calls.at(-1)?.arguments,
    results: calls.map(outcome),
    settledResults: calls.map(
      (call) =>
        call.settled ?? {
          type: call.hasReturned ? 'fulfilled' : 'rejected',
          value: call.hasReturned ? call.result : call.error,
        },
    ),
    invocationCallOrder: calls.map(({ order }) => order),
  };
  return {
    mock: Object.assign(() => {}, { _isMockFunction: true, getMockName: () => name, mock }),
    compare: (matcher) => withEqualityTester(records.equalityTester, matcher),
    hints: () =>
      hints()
        .map((line) => `\n${line}`)
        .join(''),
  };
}

/** The other mock of `toHaveBeenCalledBefore` and its kin. */
export function asComparedMock(received: unknown, other: unknown): unknown {
  const ours = asRunnerMock(other);
  if (!ours === !asRunnerMock(received)) return ours?.mock ?? other;
  throw new TypeError("Two tools' mocks count their calls apart, so they have no order. Make both with one tool.");
}
