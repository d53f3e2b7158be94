// node:test has no public way, on every supported Node, to ask which test is running. But it runs each test and each
// hook through `runInAsyncScope` of an AsyncResource, with the test's context as the argument, and we listen there.
// A root `beforeEach` could not tell overlapping tests apart, and would make a plain script print a report.
import { type AnyFunction, apply, builtin } from '../../runtime/primordials.js';
import { shielded } from '../../runtime/shield.js';
import { showCaller, warn } from '../wording.js';
import { type ActivePatch, activePatches, endPatches, type Owner, useRunner } from './active-patches.js';

interface TestContext {
  readonly name: string;
  readonly fullName: string;
  readonly signal: AbortSignal;
  readonly error?: { failureType?: string } | null;
  after(hook: () => void): void;
}

/** One of node:test's own tests, suites or hooks. */
interface TestResource {
  hookType?: string;
}

/** After these, node:test aborts the test's signal first, and runs its `afterEach` and `after` hooks then. */
const STOPPED_FROM_OUTSIDE =
  /^(?:testTimeoutFailure|testAborted|cancelledByParent|uncaughtException|unhandledRejection)$/;

const { AsyncLocalStorage, AsyncResource } = builtin('node:async_hooks');
/** Null for code that belongs to no test, such as a suite's `before`. */
const storage = new AsyncLocalStorage<RunningTest | null>();
const tests = new WeakMap<AbortSignal, RunningTest>();
const running = new Set<RunningTest>();
let warnedOfOverlap = false;

class RunningTest implements Owner {
  #hasPatches = false;

  constructor(readonly context: TestContext) {}

  get ended(): boolean {
    return this.context.signal.aborted;
  }

  get abandoned(): boolean {
    return this.ended && STOPPED_FROM_OUTSIDE.test(this.context.error?.failureType ?? '') && !running.has(this);
  }

  overlaps(other: RunningTest): boolean {
    const contains = (outer: RunningTest, inner: RunningTest): boolean =>
      inner.context.fullName.startsWith(`${outer.context.fullName} > `);
    return other !== this && !other.ended && !this.ended && !contains(this, other) && !contains(other, this);
  }

  /** Most tests patch nothing, so the listener waits for the first patch. */
  expectPatches(): void {
    if (this.#hasPatches) return;
    this.#hasPatches = true;
    const onAbort = (): void => {
      if (STOPPED_FROM_OUTSIDE.test(this.context.error?.failureType ?? '')) this.context.after(() => this.finish());
      else this.finish();
    };
    if (this.ended) onAbort();
    else this.context.signal.addEventListener('abort', onAbort, { once: true });
  }

  finish(): void {
    shielded(() => running.delete(this));
    if (this.#hasPatches) endPatches(({ owner }) => owner === this);
  }
}

function testOf(context: TestContext): RunningTest {
  let test = tests.get(context.signal);
  if (!test) {
    test = new RunningTest(context);
    tests.set(context.signal, test);
    running.add(test);
    const rival = activePatches().find(
      ({ owner, scope }) => !scope && owner instanceof RunningTest && test?.overlaps(owner),
    );
    if (rival) warnOfOverlap(rival, test);
  }
  return test;
}

/** The test that a test's body or a hook is about to run for. */
function enter({ hookType }: TestResource, context: TestContext): RunningTest | null {
  const isCleanUp = hookType === 'after' || hookType === 'afterEach';
  // In case a stopped test's hooks hang or throw, and so never get to ours.
  if (!isCleanUp) for (const test of running) if (test.ended) test.finish();
  return isOfTest(context) ? testOf(context) : null;
}

function isOfTest(context: TestContext | undefined): context is TestContext {
  return context?.constructor?.name === 'TestContext' && context.name !== '<root>';
}

function currentTest(): RunningTest | undefined {
  let test = storage.getStore();
  if (test === undefined && startedLate) test = askNodeTest();
  // A callback can carry the context of a test that is long over, such as the one that started a server.
  if (test?.ended && !running.has(test) && !test.abandoned) test = [...running].findLast((each) => !each.ended);
  if (test && !test.abandoned) test.expectPatches();
  return test ?? undefined;
}

/** Whether a test may have been running already when mockhook was imported. */
let startedLate = false;

// Inside a running test, `before` runs its hook at once, with that test's context.
function askNodeTest(): RunningTest | undefined {
  let context: TestContext | undefined;
  builtin('node:test').before((given) => {
    context = given as unknown as TestContext;
  });
  return isOfTest(context) ? testOf(context) : undefined;
}

function warnOfOverlap(patch: ActivePatch, other: RunningTest): void {
  if (warnedOfOverlap) return;
  warnedOfOverlap = true;
  warn(
    `The patch at ${showCaller(patch.caller)} holds for the whole process, so the test '${other.context.name}', ` +
      'which runs at the same time, sees it too. Wrap each concurrent test in isolate() to keep them apart.',
  );
}

function isTestResource(resource: object): boolean {
  return 'createSubtest' in resource && 'runHook' in resource;
}

export function followNodeTest(): void {
  const loadList = (process as { moduleLoadList?: string[] }).moduleLoadList ?? [];
  // node:test listens for these two from its first test on.
  startedLate =
    loadList.includes('NativeModule internal/test_runner/harness') &&
    process.listenerCount('beforeExit') > 0 &&
    process.listenerCount('unhandledRejection') > 0;

  useRunner({
    currentTest,
    patched(test, patch) {
      const other = [...running].find((each) => each.overlaps(test as RunningTest));
      if (other) warnOfOverlap(patch, other);
    },
  });

  const { runInAsyncScope } = AsyncResource.prototype;
  AsyncResource.prototype.runInAsyncScope = function (
    this: object,
    action: AnyFunction,
    self: unknown,
    ...args: unknown[]
  ) {
    const context = args[0] as TestContext | undefined;
    // biome-ignore lint/complexity/noArguments: a spread would need the array iterator, which a test may have patched
    if (!isTestResource(this) || !context?.signal) return apply(runInAsyncScope, this, arguments);
    const test = shielded(() => enter(this, context));
    return apply(runInAsyncScope, this, [storage.run, storage, test, apply, action, self, args]);
  } as typeof runInAsyncScope;
}
