// Ends each test's patches with it, under node:test.
import { type AnyFunction, apply, builtin, shielded } from '../../../runtime/builtins/shield.js';
import { withoutQuery } from '../../../runtime/contract/urls.js';
import { setCleaningUp } from '../../../runtime/layers/property-cell.js';
import { activePatches, beginTest, endTest, failureOf } from '../../lifetime/active-patches.js';
import { addRunnerProbe, checkOtherFiles } from '../../lifetime/other-files.js';
import { checkPatchesInForce, warnOfOverlap } from '../../lifetime/overlaps.js';
import { type Activity, beginActivity, setUnseenTestFinder, type Test } from '../../lifetime/tests.js';
import { type Caller, urlOf } from '../../support/caller.js';
import {
  contextOfUnseenTest,
  isNodeTestLoaded,
  listenToNodeTest,
  type TestContext,
  type TestResource,
} from './test-internals.js';

/** After these, node:test aborts the test's signal first, and runs its `afterEach` and `after` hooks then. */
const STOPPED_FROM_OUTSIDE =
  /^(?:testTimeoutFailure|testAborted|cancelledByParent|uncaughtException|unhandledRejection)$/;

const { isPromise } = builtin('node:util').types;
const { then } = Promise.prototype;
const tests = new WeakMap<AbortSignal, NodeTest>();
const running = new Set<NodeTest>();

class NodeTest implements Test {
  failures: string[] | undefined;
  #isWatched = false;

  constructor(readonly context: TestContext) {}

  get name(): string {
    return this.context.name;
  }

  get ended(): boolean {
    return this.context.signal.aborted;
  }

  get isOver(): boolean {
    return this.ended && !(this.#wasStopped && running.has(this));
  }

  get #wasStopped(): boolean {
    return STOPPED_FROM_OUTSIDE.test(this.context.error?.failureType ?? '');
  }

  overlaps(other: NodeTest): boolean {
    const contains = (outer: NodeTest, inner: NodeTest): boolean =>
      inner.context.fullName.startsWith(`${outer.context.fullName} > `);
    return other !== this && !other.ended && !this.ended && !contains(this, other) && !contains(other, this);
  }

  onPatch(caller: Caller, isIsolated: boolean): void {
    this.watchEnd();
    const other = isIsolated ? undefined : [...running].find((each) => each.overlaps(this));
    if (other) warnOfOverlap(caller, this, other);
  }

  /** Most tests patch nothing, so the listener waits until it is needed. */
  watchEnd(): void {
    if (this.#isWatched) return;
    this.#isWatched = true;
    if (this.failures && !this.ended) this.context.after(() => this.#failIfWarned());
    const onAbort = (): void => {
      if (this.#wasStopped) this.context.after(() => this.finish());
      else this.finish();
    };
    if (this.ended) onAbort();
    else this.context.signal.addEventListener('abort', onAbort, { once: true });
  }

  finish(): void {
    shielded(() => running.delete(this) && this.#isWatched && endTest(this));
  }

  #failIfWarned(): void {
    const failure = shielded(() => failureOf(this));
    if (failure) throw failure;
  }
}

function testOf(context: TestContext): NodeTest {
  const known = tests.get(context.signal);
  if (known) return known;
  const test = new NodeTest(context);
  tests.set(context.signal, test);
  running.add(test);
  beginTest(test);
  checkPatchesInForce(test, (owner) => owner instanceof NodeTest && test.overlaps(owner));
  return test;
}

function isOfTest(context: TestContext | undefined): context is TestContext {
  return context?.constructor?.name === 'TestContext' && context.name !== '<root>';
}

function activityOf({ hookType, loc }: TestResource, context: TestContext, action: AnyFunction): Activity {
  const isCleanUp = hookType === 'after' || hookType === 'afterEach';
  // In case a stopped test's hooks hang or throw, and so never get to ours.
  if (!isCleanUp) for (const test of running) if (test.ended) test.finish();
  setCleaningUp(isCleanUp);
  const test = isOfTest(context) ? testOf(context) : undefined;
  const file = loc?.file && withoutQuery(urlOf(loc.file) ?? '');
  if (test && !hookType && file) checkOtherFiles(test, file, activePatches());
  if (isCleanUp) test?.watchEnd();
  return { test, action, file, isBody: test !== undefined && hookType === undefined };
}

function enter(resource: TestResource, action: AnyFunction, args: unknown[]): [Activity, (result: unknown) => void] {
  const activity = activityOf(resource, args[0] as TestContext, action);
  const finish = beginActivity(activity);
  const done = args[1];
  // A body lasts as long as its test.
  if (activity.isBody) return [activity, () => {}];
  if (typeof done !== 'function') {
    return [activity, (result) => (isPromise(result) ? apply(then, result, [finish, finish]) : finish())];
  }
  args[1] = (error: unknown) => {
    finish();
    return done(error);
  };
  return [activity, () => {}];
}

export function followNodeTest(): void {
  listenToNodeTest(enter);
  addRunnerProbe(isNodeTestLoaded);
  setUnseenTestFinder(() => {
    const context = contextOfUnseenTest();
    return isOfTest(context) ? testOf(context) : undefined;
  });
}
