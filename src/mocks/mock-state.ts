import { type AnyFunction, builtin, isObject, shielded } from '../../runtime/builtins/index.js';
import { unwrap } from '../../runtime/layers/index.js';
import type { Mock, MockCall, UntypedFunction } from '../support/types.js';
import { snapshot } from './snapshot.js';

export interface Invocation {
  self: unknown;
  args: unknown[];
  newTarget: AnyFunction | undefined;
  /** The function to call through to, where that is not the mock's original. */
  through: unknown;
}

export interface Behaviour {
  (invocation: Invocation): unknown;
  /** What every call gives, where that is known without one. */
  result?(): unknown;
  /** What it has been told to return or to resolve to. */
  values?: unknown[];
}

export type CallRecord = MockCall<UntypedFunction>;

/** What is kept of a call beside its public record. */
export interface CallDetails {
  /** Its place among the calls of all mocks. */
  order: number;
  hasReturned: boolean;
  /** For a promise, under a runner whose matchers ask for it. */
  settled?: { type: 'incomplete' | 'fulfilled' | 'rejected'; value?: unknown };
}

/** To watch a promise hides its unhandled rejection. So that is done only under vitest, whose own mocks do the same. */
export const recording = { watchesPromises: false };

function watchPromise(result: unknown, details: CallDetails): void {
  if (!builtin('node:util').types.isPromise(result)) return;
  const note = (type: 'fulfilled' | 'rejected') => (value: unknown) => {
    details.settled = { type, value };
  };
  details.settled = { type: 'incomplete' };
  result.then(note('fulfilled'), note('rejected'));
}

/** Shared by a mock and all the mocks below it. */
export interface Origin {
  whyUnreached?(): string[];
  /** All their calls, and a first `instanceof` in the code under test, which `resetCalls` does not forget. */
  useCount?: number;
  /** Their calls have been read, by the test or by an assertion. */
  wasInspected?: true;
  onCall?: (() => void) | undefined;
  /** They have the real value's shape, one level deep. */
  isShallow?: true;
  /** One of them has been called without a behaviour of the test's. */
  wasIdle?: true;
}

export interface MockOptions {
  /** Its path, such as `Repo.prototype.find`. */
  label: string;
  origin: Origin;
  original?: (() => unknown) | undefined;
  /** What it does until it is told otherwise. */
  initial?: Behaviour | undefined;
  /** For an instance's method, the prototype's mock: it records the calls too, and lends its behaviour. */
  shared?: MockState | undefined;
}

const MOST_RESULTS = 20;

const states = new WeakMap<object, MockState>();
let lastOrder = 0;
let lastForgottenOrder = 0;

/** Each mock drops its records when they are next asked for, so no list of all mocks is kept. */
export function resetAllCalls(): void {
  lastForgottenOrder = lastOrder;
}

/** The objects that `autospec` has made, and the prototypes of its classes. They have no records of their own. */
export const autospecs = new WeakSet<object>();

export function isAutospec(given: unknown): boolean {
  const value = unwrap(given);
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return autospecs.has(value) || autospecs.has(prototype) || stateOf(prototype) !== undefined;
}

export function stateOf(value: unknown): MockState | undefined {
  // Inside `isolate`, a variable holds a proxy that leads to the mock.
  return isObject(value) ? states.get(unwrap(value)) : undefined;
}

/** The records and the behaviour of one mock. */
export class MockState {
  #calls: CallRecord[] = [];
  #details: CallDetails[] = [];
  behaviour: Behaviour | undefined;
  conditions: { accepts(args: unknown[]): boolean; behaviour: Behaviour }[] = [];
  /** By the index of the call. */
  readonly once = new Map<number, Behaviour>();
  /** For the next calls, in turn. */
  queue: Behaviour[] = [];
  snapshots = false;
  undoPatch: (() => void) | undefined;
  /** If it gives true, the call has been dealt with, and is not recorded. */
  takesCall: (() => boolean) | undefined;
  mock!: Mock;

  constructor(readonly options: MockOptions) {}

  get calls(): CallRecord[] {
    this.options.origin.wasInspected = true;
    return this.details.length === 0 ? [] : this.#calls;
  }

  /** What it has returned, and what it is set to return. */
  get results(): unknown[] {
    const behaviours = [this.behaviour, ...this.conditions.map(({ behaviour }) => behaviour)];
    return [
      ...behaviours.flatMap((each) => each?.values ?? []),
      ...this.#calls.slice(0, MOST_RESULTS).map(({ result }) => result),
    ];
  }

  /** One for each of `calls`. */
  get details(): CallDetails[] {
    if ((this.#details[0]?.order ?? Infinity) <= lastForgottenOrder) this.resetCalls();
    return this.#details;
  }

  /** `mock` calls `invoke`, and has a `MockControl` as its `.mock`. */
  attachTo(mock: object): Mock {
    this.mock = this.addEntryPoint(mock) as Mock;
    return this.mock;
  }

  /** For one more function that calls `invoke`, as a spy has for each instance of a module. */
  addEntryPoint<Entry extends object>(entry: Entry): Entry {
    states.set(entry, this);
    return entry;
  }

  /** The call is recorded as it begins, so a recursive one comes after its caller. */
  invoke(self: unknown, args: unknown[], newTarget: AnyFunction | undefined, through?: unknown): unknown {
    if (this.takesCall && shielded(this.takesCall)) return undefined;
    const call: CallRecord = {
      arguments: args,
      result: undefined,
      error: undefined,
      this: unwrap(self),
      target: newTarget as UntypedFunction | undefined,
    };
    const details: CallDetails = { order: 0, hasReturned: false };
    const behaviour = shielded(() => {
      const chosen = this.#choose(args);
      const { shared, origin } = this.options;
      // As in node:test, the target is the real class where that is what gets constructed.
      const real = newTarget === this.mock ? (this.options.original?.() as UntypedFunction | undefined) : undefined;
      if (real?.prototype && real.prototype === this.mock.prototype) call.target = real;
      if (this.snapshots || shared?.snapshots) call.arguments = snapshot(args);
      details.order = ++lastOrder;
      this.countUse();
      origin.onCall?.();
      if (chosen === (shared ?? this).options.initial) origin.wasIdle = true;
      for (const state of shared ? [this, shared] : [this]) {
        state.details.push(details);
        state.#calls.push(call);
      }
      return chosen;
    });
    try {
      call.result = behaviour?.({ self, args, newTarget, through });
    } catch (error) {
      call.error = error;
      if (newTarget) call.this = undefined;
      throw error;
    }
    details.hasReturned = true;
    if (recording.watchesPromises) shielded(() => watchPromise(call.result, details));
    if (newTarget) {
      if (!isObject(call.result)) call.result = self ?? shielded(() => Object.create(newTarget.prototype ?? null));
      call.this = call.result;
    }
    return call.result;
  }

  countUse(): void {
    const { origin } = this.options;
    origin.useCount = (origin.useCount ?? 0) + 1;
  }

  resetCalls(): void {
    this.#calls = [];
    this.#details = [];
  }

  resetBehaviour(): void {
    this.behaviour = undefined;
    this.conditions = [];
    this.once.clear();
    this.queue = [];
  }

  #choose(args: unknown[]): Behaviour | undefined {
    const { shared, initial } = this.options;
    const once = this.once.get(this.details.length);
    this.once.delete(this.details.length);
    return (
      once ??
      this.queue.shift() ??
      this.conditions.findLast((condition) => condition.accepts(args))?.behaviour ??
      this.behaviour ??
      (shared ? shared.#choose(args) : initial)
    );
  }
}
