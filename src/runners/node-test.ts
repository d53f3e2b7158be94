// Ends each test's patches with it, under node:test.
import { builtin, shielded } from '../../runtime/builtins/shield.js';
import { type ActivePatch, activePatches, endPatches, type Owner, useRunner } from '../lifetime/active-patches.js';
import { showCaller, warn } from '../support/wording.js';
import { contextOfUnseenTest, listenToNodeTest, type TestContext, type TestResource } from './node-test-internals.js';

/** After these, node:test aborts the test's signal first, and runs its `afterEach` and `after` hooks then. */
const STOPPED_FROM_OUTSIDE =
  /^(?:testTimeoutFailure|testAborted|cancelledByParent|uncaughtException|unhandledRejection)$/;

const { AsyncLocalStorage } = builtin('node:async_hooks');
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

  get isOver(): boolean {
    return this.ended && !running.has(this);
  }

  get wasStopped(): boolean {
    return STOPPED_FROM_OUTSIDE.test(this.context.error?.failureType ?? '');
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
      if (this.wasStopped) this.context.after(() => this.finish());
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
  if (test === undefined) {
    const context = contextOfUnseenTest();
    if (isOfTest(context)) test = testOf(context);
  }
  if (test?.ended && !test.wasStopped) {
    test.finish();
    // A callback can carry the context of a test that is long over, such as the one that started a server.
    test = [...running].findLast((each) => !each.ended) ?? test;
  }
  if (test && !test.isOver) test.expectPatches();
  return test ?? undefined;
}

function warnOfOverlap(patch: ActivePatch, other: RunningTest): void {
  if (warnedOfOverlap) return;
  warnedOfOverlap = true;
  warn(
    `The patch at ${showCaller(patch.caller)} holds for the whole process, so the test '${other.context.name}', ` +
      'which runs at the same time, sees it too. Wrap each concurrent test in isolate() to keep them apart.',
  );
}

export function followNodeTest(): void {
  listenToNodeTest(enter, storage);
  useRunner({
    currentTest,
    patched(test, patch) {
      const other = [...running].find((each) => each.overlaps(test as RunningTest));
      if (other) warnOfOverlap(patch, other);
    },
  });
}
