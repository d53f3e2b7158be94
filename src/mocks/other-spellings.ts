// A deep mock answers to every name, so a slip or another tool's habit would pass in silence. These names are set apart.

import { packageOf } from '../../runtime/contract/urls.js';
import { outsideCaller } from '../support/caller.js';
import { invalid } from '../support/wording.js';

/** Other libraries tell their own kind of value by these. A deep mock has none of them. */
export const ABSENT_NAMES: ReadonlySet<string> = new Set([
  ...['then', '__esModule', 'asymmetricMatch', '_isMockFunction', 'isSinonProxy'],
  ...['$$typeof', 'isReactComponent', 'defaultProps', 'propTypes', 'getDerivedStateFromProps'],
  ...['contextType', 'contextTypes', 'childContextTypes'],
]);

const ours = (names: string): [string, string][] => names.split(' ').map((name) => [name, `${name}(…)`]);

/** No real interface has these, so a call is a mistake wherever it is made. Each has our spelling. */
const MISTAKEN_CALLS = new Map([
  ...ours('assertCalled assertNotCalled assertCalledTimes assertCalledWith assertNotCalledWith assertCalledOnceWith'),
  ...ours('assertLastCalledWith assertCalls assertCalledOn callThrough resetCalls snapshotArguments'),
  ...ours('mockImplementation mockImplementationOnce'),
  ...Object.entries({
    mockReturnValue: 'returns(…)',
    mockResolvedValue: 'resolves(…)',
    mockRejectedValue: 'rejects(…)',
    mockReturnValueOnce: 'mockImplementationOnce(() => value)',
    mockResolvedValueOnce: 'mockImplementationOnce(async () => value)',
    mockRejectedValueOnce: 'mockImplementationOnce(() => Promise.reject(error))',
    mockReturnThis: 'mockImplementation(function () { return this })',
    mockClear: 'resetCalls()',
    mockReset: 'restore()',
    mockRestore: 'restore()',
    callsFake: 'mockImplementation(…)',
    withArgs: 'when(…)',
    calledWith: 'assertCalledWith(…)',
    calledWithMatch: 'assertCalledWith(match(…))',
    calledOnceWith: 'assertCalledOnceWith(…)',
    calledOnceWithExactly: 'assertCalledOnceWith(…)',
    neverCalledWith: 'assertNotCalledWith(…)',
    calledOn: 'assertCalledOn(…)',
    calledBefore: 'calls, or assertOrder(…)',
    calledAfter: 'calls, or assertOrder(…)',
  }),
]);

/** The same for a read: a mock is truthy, so `assert(save.calledOnce)` would pass. sinon-chai reads the first. */
const MISTAKEN_READS = new Map(
  Object.entries({
    calledWithExactly: 'assertCalledWith(…)',
    calledOnce: 'assertCalledTimes(1)',
    calledTwice: 'assertCalledTimes(2)',
    calledThrice: 'assertCalledTimes(3)',
    notCalled: 'assertNotCalled()',
  }),
);

/** A real interface may have these, so they are mistakes only in the file that made the mock. */
const DOUBTFUL_CALLS = new Map(ours('returns resolves throws rejects callCount'));
const DOUBTFUL_READS = new Map([['called', 'assertCalled()']]);

function mistake(label: string, key: string, spelling: string): Error {
  return invalid(
    `${label}.${key} is only one more mock, and would do nothing. Write ${label}.mock.${spelling}. ` +
      `If the real thing has a member '${key}', assign a value to it first.`,
  );
}

const ASSERTION_LIBRARY = /^(?:sinon|sinon-chai|chai|should-sinon)$/;

/** `maker` is the file that made the mock. */
export function checkRead(label: string, key: string, maker: string): void {
  // sinon's assertions read this before all else.
  if (key === 'getCall' && ASSERTION_LIBRARY.test(packageOf(outsideCaller() ?? '')?.name ?? '')) {
    throw invalid(
      `${label} is one of mockhook's mocks, and not sinon's. Write ${label}.mock.assertCalled(), or one of its kin.`,
    );
  }
  const spelling =
    MISTAKEN_READS.get(key) ?? (DOUBTFUL_READS.has(key) && outsideCaller() === maker && DOUBTFUL_READS.get(key));
  if (spelling) throw mistake(label, key, spelling);
}

/** For a call of a member that has been given no behaviour. */
export function checkCall(label: string, key: string, maker: string): void {
  const spelling =
    MISTAKEN_CALLS.get(key) ?? (DOUBTFUL_CALLS.has(key) && outsideCaller() === maker && DOUBTFUL_CALLS.get(key));
  if (spelling) throw mistake(label, key, spelling);
}
