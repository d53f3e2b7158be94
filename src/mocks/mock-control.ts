// A mock's `.mock`: its records, its behaviours and its assertions.

import {
  type AnyFunction,
  apply,
  builtin,
  captureStackTrace,
  isSecondRealm,
  shielded,
} from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { showValue } from '../support/show-value.js';
import type * as types from '../support/types.js';
import type { Mock, UntypedFunction } from '../support/types.js';
import { checkArgumentCount } from '../support/wording.js';
import * as check from './assertions.js';
import {
  callingBack,
  callingThrough,
  rejectingInTurn,
  resolvingInTurn,
  returningInTurn,
  running,
  throwingInTurn,
} from './behaviours.js';
import { argumentsDifference } from './difference.js';
import type { Behaviour, CallRecord, MockState } from './mock-state.js';
import { refuseJestsNames, refuseJestsRecords, refuseSinonsReads, refusingIndexes } from './other-spellings.js';

/** What `.mock`, `.mock.when(…)` and `.mock.once()` have in common. */
class Behaviours implements types.Behaviours<UntypedFunction, Mock> {
  readonly #state: MockState;
  readonly #use: (behaviour: Behaviour, turns: number) => void;

  constructor(state: MockState, use: (behaviour: Behaviour, turns: number) => void) {
    this.#state = state;
    this.#use = use;
  }

  returns(...values: unknown[]): Mock {
    return this.#set(returningInTurn(values), values.length);
  }

  resolves(...values: unknown[]): Mock {
    return this.#set(resolvingInTurn(values), values.length);
  }

  throws(...errors: unknown[]): Mock {
    return this.#set(throwingInTurn(errors), errors.length);
  }

  rejects(...errors: unknown[]): Mock {
    return this.#set(rejectingInTurn(errors), errors.length);
  }

  callsBack(...answer: unknown[]): Mock {
    return this.#set(callingBack(answer, this.#state));
  }

  callThrough(): Mock {
    const { label, original } = this.#state.options;
    if (!original)
      throw invalid(`${label} stands for no real function, so it cannot call through. Use mockImplementation().`);
    return this.#set(callingThrough(this.#state));
  }

  mockImplementation(implementation: unknown): Mock {
    return this.#set(running(checkedFunction(implementation), this.#state));
  }

  #set(behaviour: Behaviour, turns = 1): Mock {
    shielded(() => this.#use(behaviour, turns));
    return this.#state.mock;
  }
}

/** A mock's `.mock`. Its members are documented on the public type. */
export class MockControl extends Behaviours implements types.MockControl<UntypedFunction, Mock> {
  readonly #state: MockState;

  constructor(state: MockState) {
    super(state, (behaviour) => {
      state.behaviour = behaviour;
    });
    this.#state = state;
  }

  get calls(): CallRecord[] {
    return shielded(() => this.#state.calls.map(refusingIndexes));
  }

  get instances(): unknown[] {
    return shielded(() => this.#state.calls.filter((call) => call.target && call.this).map((call) => call.this));
  }

  get original(): UntypedFunction | undefined {
    return shielded(() => this.#state.options.original?.() as UntypedFunction | undefined);
  }

  get result(): unknown {
    const { behaviour, options } = this.#state;
    const { result } = behaviour ?? options.initial ?? {};
    if (result) return result();
    throw invalid(
      `What ${options.label} gives is not known without a call. .mock.result is for a deep mock, as from mockDeep(). ` +
        'For what a call gave, read .mock.calls[0].result.',
    );
  }

  callCount(): number {
    return this.#state.calls.length;
  }

  resetCalls(): void {
    this.#state.resetCalls();
  }

  // An arrow, so that `t.after(mock.mock.restore)` works.
  readonly restore = (): void => {
    shielded(() => (this.#state.undoPatch ? this.#state.undoPatch() : this.#state.resetBehaviour()));
  };

  mockImplementationOnce(implementation: unknown, onCall: unknown = this.callCount()): Mock {
    return shielded(() => {
      if (!Number.isInteger(onCall) || (onCall as number) < this.callCount()) {
        throw invalid(
          `onCall must be the index of a call to come, from ${this.callCount()} on, not ${showValue(onCall)}.`,
        );
      }
      this.#state.once.set(onCall as number, running(checkedFunction(implementation), this.#state));
      return this.#state.mock;
    });
  }

  once(): Behaviours {
    return new Behaviours(this.#state, (behaviour, turns) => {
      if (turns > 1) throw invalid('once() is for one call, and so takes one value. Chain a .mock.once() for each.');
      this.#state.queue.push(behaviour);
    });
  }

  when(...args: unknown[]): Behaviours {
    const accepts = (actual: unknown[]): boolean => !argumentsDifference(args, actual);
    return new Behaviours(this.#state, (behaviour) => this.#state.conditions.push({ accepts, behaviour }));
  }

  snapshotArguments(): Mock {
    this.#state.snapshots = true;
    return this.#state.mock;
  }

  assertCalled(...args: unknown[]): void {
    if (args.length > 0)
      throw invalid('assertCalled() takes no arguments. Use assertCalledWith() or assertCalledTimes().');
    failIf(() => check.called(this.#state), this.assertCalled);
  }

  assertNotCalled(...args: unknown[]): void {
    if (args.length > 0) throw invalid('assertNotCalled() takes no arguments. Use assertNotCalledWith().');
    failIf(() => check.calledTimes(this.#state, 0), this.assertNotCalled);
  }

  assertCalledOnce(...args: unknown[]): void {
    if (args.length > 0) throw invalid('assertCalledOnce() takes no arguments. Use assertCalledOnceWith().');
    failIf(() => check.calledTimes(this.#state, 1), this.assertCalledOnce);
  }

  assertCalledTimes(count: unknown): void {
    failIf(() => check.calledTimes(this.#state, count), this.assertCalledTimes);
  }

  assertCalledWith(...args: unknown[]): void {
    failIf(() => check.calledWith(this.#state, args), this.assertCalledWith);
  }

  assertNotCalledWith(...args: unknown[]): void {
    failIf(() => check.notCalledWith(this.#state, args), this.assertNotCalledWith);
  }

  assertCalledOnceWith(...args: unknown[]): void {
    failIf(() => check.calledOnceWith(this.#state, args), this.assertCalledOnceWith);
  }

  assertLastCalledWith(...args: unknown[]): void {
    failIf(() => check.lastCalledWith(this.#state, args), this.assertLastCalledWith);
  }

  assertNthCalledWith(position: unknown, ...args: unknown[]): void {
    failIf(() => check.nthCalledWith(this.#state, position, args), this.assertNthCalledWith);
  }

  assertCalls(calls: unknown): void {
    failIf(() => check.calls(this.#state, calls), this.assertCalls);
  }

  assertCalledOn(object: unknown): void {
    failIf(() => check.calledOn(this.#state, object), this.assertCalledOn);
  }
}

// Each of these takes a fixed number of arguments.
for (const [type, counts] of [
  [Behaviours, { callThrough: 0, mockImplementation: 1 }],
  [MockControl, { callCount: 0, snapshotArguments: 0, once: 0, mockImplementationOnce: 2 }],
  [MockControl, { assertCalledTimes: 1, assertCalls: 1, assertCalledOn: 1 }],
] as const) {
  for (const [name, count] of Object.entries(counts)) refuseMoreArguments(type.prototype, name, count);
}

refuseJestsNames(MockControl.prototype);
refuseJestsRecords(MockControl.prototype);
refuseSinonsReads(MockControl.prototype);

function refuseMoreArguments(prototype: object, name: string, count: number): void {
  const method: AnyFunction = Reflect.get(prototype, name);
  function checked(this: unknown, ...args: unknown[]): unknown {
    if (args.length > count) shielded(() => checkArgumentCount(name, args, count));
    return apply(method, this, args);
  }
  Reflect.set(prototype, name, Object.defineProperty(checked, 'name', { value: name }));
}

/** The stack starts at the caller of `entry`. */
export function failIf(failure: () => check.Failed | undefined, entry: (...args: never[]) => unknown): void {
  shielded(() => {
    const failed = failure();
    if (failed === undefined) return;
    const { message, actual, expected } = failed;
    const error = new (builtin('node:assert').AssertionError)({ ...failed, operator: entry.name, stackStartFn: entry });
    if (!isSecondRealm) throw error;
    // Node's own is no `Error` in this realm, and its stack has the lines of the compiled code.
    const own = Object.assign(new Error(message), { name: error.name, code: error.code, actual, expected });
    captureStackTrace(own, entry);
    throw own;
  });
}

export function checkedFunction(implementation: unknown): AnyFunction {
  if (typeof implementation === 'function') return implementation as AnyFunction;
  throw invalid(
    `The implementation must be a function, not ${showValue(implementation)}. For a value, use .mock.returns().`,
  );
}
