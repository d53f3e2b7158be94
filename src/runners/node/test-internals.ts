// node:test has no public way, on every supported Node, to ask which test is running: a root `beforeEach` cannot tell
// overlapping tests apart, and makes a plain script print a report. But each test and each hook is an AsyncResource
// whose function runs through `runInAsyncScope`, with the test's context as its argument. We listen there.

import { type AnyFunction, apply, builtin, loadedBuiltins, shielded } from '../../../runtime/builtins/index.js';
import { type Activity, runAs } from '../../lifetime/tests.js';

export interface TestContext {
  readonly name: string;
  readonly fullName: string;
  readonly signal: AbortSignal;
  readonly error?: { failureType?: string } | null;
  after(hook: () => void): void;
  diagnostic(message: string): void;
}

/** One of node:test's own tests, suites or hooks. */
export interface TestResource {
  hookType?: string;
  /** The user's own function. With a subscriber to its tracing channel, node:test runs a wrapper. */
  fn?: AnyFunction;
  loc?: { file?: string };
  skipped?: boolean;
}

const { AsyncResource, createHook } = builtin('node:async_hooks');
let startListening: (() => void) | undefined;
/** How far we have come: a test was declared while we listened, and then our wrapper saw one run. */
const progress = { mayHaveMissedTests: false, wasDeclared: false, hasRun: false };

/** Where Node does not tell, it may have. */
export const mayHaveNodeTestLoaded = (): boolean => loadedBuiltins()?.has('test') ?? true;

// node:test listens for these two from its first test on.
function hasNodeTestStarted(): boolean {
  return process.listenerCount('beforeExit') > 0 && process.listenerCount('unhandledRejection') > 0;
}

/** Runs each test, hook and suite as the activity that `enter` gives. The first of its `args` is its context. */
export function listenToNodeTest(
  enter: (
    resource: TestResource,
    action: AnyFunction,
    args: unknown[],
  ) => [Activity, onReturn: (result: unknown) => void],
): void {
  const wrap = (prototype: { runInAsyncScope: AnyFunction }): void => {
    const { runInAsyncScope } = prototype;
    prototype.runInAsyncScope = function (this: TestResource, action, self, ...args) {
      const context = args[0] as TestContext | undefined;
      if (!context?.signal) return apply(runInAsyncScope, this, [apply, undefined, action, self, args]);
      progress.hasRun = true;
      const entered = shielded(() => enter(this, this.fn ?? (action as AnyFunction), args));
      const result = apply(runInAsyncScope, this, [runAs, undefined, entered[0], apply, action, self, args]);
      entered[1](result);
      return result;
    };
  };

  // The class is private, so we wait for its next instance. Only until then, since a Node that does not know
  // `trackPromises` calls the hook for every promise.
  const hook = createHook({
    // Spread, since Node's types lack it.
    ...{ trackPromises: false },
    init(_id, type, _trigger, resource) {
      if (type !== 'Test') return;
      hook.disable();
      progress.wasDeclared = true;
      let prototype: object | null = resource;
      while (prototype && Object.getPrototypeOf(prototype) !== AsyncResource.prototype)
        prototype = Object.getPrototypeOf(prototype);
      if (prototype) wrap(prototype as never);
    },
  });
  startListening = () => {
    if (!mayHaveNodeTestLoaded()) return;
    startListening = undefined;
    progress.mayHaveMissedTests = hasNodeTestStarted();
    hook.enable();
  };
  startListening();
}

/** Asks by public means, for code that our wrapper has not seen start, as when a test itself imports mockhook. */
export function contextOfUnseenTest(): TestContext | undefined {
  startListening?.();
  if (!mayHaveNodeTestLoaded()) return undefined;
  const { getTestContext, before } = builtin('node:test') as typeof import('node:test') & {
    getTestContext?(): TestContext;
  };
  // What follows would start node:test, so it needs a sign that this has happened. `getTestContext` is the sure one, though
  // it cannot give the answer itself: it makes a suite look like a test, and gives the suite in `beforeEach`.
  const mayBeUnseen = progress.mayHaveMissedTests || (progress.wasDeclared && !progress.hasRun);
  if (getTestContext ? !getTestContext() : !mayBeUnseen) return undefined;
  let context: TestContext | undefined;
  // Inside a running test, `before` runs its hook at once, with that test's context.
  before((given) => {
    context = given as unknown as TestContext;
  });
  return context;
}
