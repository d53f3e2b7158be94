// node:test has no public way, on every supported Node, to ask which test is running: a root `beforeEach` cannot tell
// overlapping tests apart, and makes a plain script print a report. But each test and each hook is an AsyncResource
// whose function runs through `runInAsyncScope`, with the test's context as its argument. We listen there.
import { type AnyFunction, apply, builtin, shielded } from '../../../runtime/builtins/shield.js';
import { type Activity, runAs } from '../../lifetime/tests.js';

export interface TestContext {
  readonly name: string;
  readonly fullName: string;
  readonly signal: AbortSignal;
  readonly error?: { failureType?: string } | null;
  after(hook: () => void): void;
}

/** One of node:test's own tests, suites or hooks. */
export interface TestResource {
  hookType?: string;
  loc?: { file?: string };
}

const { AsyncResource, createHook } = builtin('node:async_hooks');
let startListening: (() => void) | undefined;
let mayHaveMissedTests = false;

export function isNodeTestLoaded(): boolean {
  return (
    (process as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule internal/test_runner/harness') ??
    false
  );
}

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
      const entered = shielded(() => enter(this, action as AnyFunction, args));
      const result = apply(runInAsyncScope, this, [runAs, undefined, entered[0], apply, action, self, args]);
      entered[1](result);
      return result;
    };
  };

  // The class is private, so we wait for its next instance. An async hook slows every promise, hence only until then.
  const hook = createHook({
    init(_id, type, _trigger, resource) {
      if (type !== 'Test') return;
      hook.disable();
      let prototype = resource;
      while (Object.getPrototypeOf(prototype) !== AsyncResource.prototype) prototype = Object.getPrototypeOf(prototype);
      wrap(prototype as never);
    },
  });
  startListening = () => {
    if (!isNodeTestLoaded()) return;
    startListening = undefined;
    mayHaveMissedTests = hasNodeTestStarted();
    hook.enable();
  };
  startListening();
}

/** For code in a test that began before we listened, as when the test itself imports mockhook. */
export function contextOfUnseenTest(): TestContext | undefined {
  startListening?.();
  if (!mayHaveMissedTests) return undefined;
  let context: TestContext | undefined;
  // Inside a running test, `before` runs its hook at once, with that test's context.
  builtin('node:test').before((given) => {
    context = given as unknown as TestContext;
  });
  return context;
}
