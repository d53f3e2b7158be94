// Slips and other tools' habits, each with our spelling. A deep mock answers to every name, so there they would pass in silence.

import { defineData, shielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import type { Module } from '../../runtime/modules/index.js';
import { isTestFile, outsideCaller } from '../support/caller.js';
import { expectInternals } from '../support/expect-internals.js';

/** Other libraries tell their own kind of value by these. A deep mock has none of them. */
export const ABSENT_NAMES: ReadonlySet<string> = new Set([
  ...['then', '__esModule', 'asymmetricMatch', '_isMockFunction', 'isSinonProxy'],
  ...['$$typeof', 'isReactComponent', 'defaultProps', 'propTypes', 'getDerivedStateFromProps'],
  ...['contextType', 'contextTypes', 'childContextTypes'],
]);

const ours = (names: string): [string, string][] => names.split(' ').map((name) => [name, `${name}(…)`]);

const JESTS_NAMES = {
  mockReturnValue: 'returns(…)',
  mockResolvedValue: 'resolves(…)',
  mockRejectedValue: 'rejects(…)',
  mockImplementation: 'mockImplementation(…)',
  mockReturnValueOnce: 'once().returns(…)',
  mockResolvedValueOnce: 'once().resolves(…)',
  mockRejectedValueOnce: 'once().rejects(…)',
  mockImplementationOnce: 'once().mockImplementation(…)',
  mockReturnThis: 'mockImplementation(function () { return this })',
  mockClear: 'resetCalls()',
  mockReset: 'restore()',
  mockRestore: 'restore()',
};

const JESTS_RECORDS = {
  results: 'calls[0].result',
  contexts: 'calls[0].this',
  lastCall: 'calls.at(-1).arguments',
};

/** Not enumerable, so that printing and comparing never meet it. */
function refuseRead(object: object, key: string, message: string): void {
  Object.defineProperty(object, key, {
    get() {
      throw invalid(message);
    },
    configurable: true,
  });
}

export function refuseJestsNames(prototype: object): void {
  for (const [name, spelling] of Object.entries(JESTS_NAMES)) {
    const refuse = (): never => {
      throw invalid(`${name}() is jest's and vitest's name. On mockhook's mocks, write .mock.${spelling}.`);
    };
    if (!(name in prototype))
      Object.defineProperty(prototype, name, { value: refuse, writable: true, configurable: true });
  }
}

export function refuseJestsRecords(prototype: object): void {
  for (const [name, spelling] of Object.entries(JESTS_RECORDS))
    refuseRead(prototype, name, `.mock.${name} is jest's and vitest's name. Write .mock.${spelling}.`);
}

const records = new WeakSet<object>();

function refuseLists(...pair: unknown[]): undefined {
  if (pair.some((each) => records.has(each as object)) && pair.some(Array.isArray))
    throw invalid(
      'A call is a record, and no list. Write expect(mock).toHaveBeenCalledWith(…), or compare .mock.calls[n].arguments.',
    );
}

/** In jest a call is its list of arguments. */
export function refusingIndexes<Call extends { arguments: unknown[] }>(call: Call): Call {
  // Or else `expect(mock.calls).not.toContainEqual([…])` would always pass.
  const testers = expectInternals()?.customEqualityTesters;
  if (testers && !testers.includes(refuseLists)) testers.push(refuseLists);
  records.add(call);
  for (let index = Object.hasOwn(call, 0) ? Infinity : 0; index < Math.max(call.arguments.length, 3); index++)
    refuseRead(call, `${index}`, `A call is a record, and no list. Write .mock.calls[n].arguments[${index}].`);
  return call;
}

/** No real interface has these, so a call is a mistake wherever it is made. Each has our spelling. */
const MISTAKEN_CALLS = new Map([
  ...ours(
    'assertCalledOnce assertCalled assertNotCalled assertCalledTimes assertCalledWith assertNotCalledWith assertCalledOnceWith',
  ),
  ...ours(
    'assertLastCalledWith assertNthCalledWith assertCalls assertCalledOn callThrough callsBack resetCalls snapshotArguments',
  ),
  ...Object.entries(JESTS_NAMES),
  ...Object.entries({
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

/** The rest of the assertions of jest and sinon. */
const OTHER_ASSERTION =
  /^(?:to(?:Be|HaveBeen\w*)Called|toHave\w*Returned|always(?:Called|Returned|Threw)|calledWithNew$)/;

/** The same for a read: a mock is truthy, so `assert(save.calledOnce)` would pass. sinon-chai reads the first. */
const MISTAKEN_READS = new Map(
  Object.entries({
    calledWithExactly: 'assertCalledWith(…)',
    calledOnce: 'assertCalledOnce()',
    calledTwice: 'assertCalledTimes(2)',
    calledThrice: 'assertCalledTimes(3)',
    notCalled: 'assertNotCalled()',
  }),
);

/** A real interface may have these, so they are mistakes only in the file that made the mock. */
const DOUBTFUL_CALLS = new Map([...ours('returns resolves throws rejects callCount'), ['yields', 'callsBack(…)']]);
const DOUBTFUL_READS = new Map([['called', 'assertCalled()']]);

const SINONS_READS = new Map([
  ...MISTAKEN_READS,
  ...DOUBTFUL_READS,
  ['callCount', 'callCount()'],
  ['calledWith', 'assertCalledWith(…)'],
]);

/** A plain mock lacks these, so `assert(!save.called)` would pass. The code under test may have its own use for the name. */
export function checkSinonsRead(key: PropertyKey): undefined {
  const spelling = SINONS_READS.get(key as string);
  const reader = spelling && outsideCaller();
  if (reader && isTestFile(reader))
    throw invalid(`.${String(key)} is sinon's name. On mockhook's mocks, write .mock.${spelling}.`);
}

export function refuseSinonsReads(prototype: object): void {
  for (const key of [...SINONS_READS.keys()].filter((each) => !(each in prototype))) {
    Object.defineProperty(prototype, key, {
      get: () => shielded(() => checkSinonsRead(key)),
      set(this: object, value: unknown) {
        shielded(() => defineData(this, key, value));
      },
      configurable: true,
    });
  }
}

function mistake(label: string, key: string, spelling: string): Error {
  return invalid(
    `${label}.${key} is only one more mock, and would do nothing. Write ${label}.mock.${spelling}. ` +
      `If the real thing has a member '${key}', assign a value to it first.`,
  );
}

const ASSERTION_LIBRARY = /^(?:sinon|sinon-chai|chai|should-sinon)$/;

/** `maker` is the file that made the mock. */
export function checkRead(label: string, key: string, maker: Module): void {
  // sinon's assertions read this before all else.
  if (key === 'getCall' && ASSERTION_LIBRARY.test(outsideCaller()?.package?.name ?? '')) {
    throw invalid(
      `${label} is one of mockhook's mocks, and not sinon's. Write ${label}.mock.assertCalled(), or one of its kin.`,
    );
  }
  const spelling =
    MISTAKEN_READS.get(key) ?? (DOUBTFUL_READS.has(key) && outsideCaller() === maker && DOUBTFUL_READS.get(key));
  if (spelling) throw mistake(label, key, spelling);
}

/** For a call of a member that has been given no behaviour. */
export function checkCall(label: string, key: string, maker: Module): void {
  const spelling =
    MISTAKEN_CALLS.get(key) ??
    (OTHER_ASSERTION.test(key) ? 'assertCalled(), or one of its kin' : undefined) ??
    (DOUBTFUL_CALLS.has(key) && outsideCaller() === maker && DOUBTFUL_CALLS.get(key));
  if (spelling) throw mistake(label, key, spelling);
}
