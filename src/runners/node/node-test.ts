// The tracker's adapter for node:test.

import { type AnyFunction, apply, builtin, shielded } from '../../../runtime/builtins/index.js';
import { fileUrlOf, withoutQuery } from '../../../runtime/contract/urls.js';
import { setCleaningUp } from '../../../runtime/layers/index.js';
import { addRunnerProbe, checkOtherFiles } from '../../lifetime/other-files.js';
import type { Activity, Test } from '../../lifetime/tests.js';
import { beginActivity, runningTests, setUnseenTestFinder } from '../../lifetime/tests.js';
import { beginTest, endTest, failureOf } from '../../lifetime/tracker.js';
import type { TestContext, TestResource } from './test-internals.js';
import { contextOfUnseenTest, listenToNodeTest, mayHaveNodeTestLoaded } from './test-internals.js';

/** After these, node:test aborts the test's signal first, and runs its `afterEach` and `after` hooks then. */
const STOPPED_FROM_OUTSIDE =
  /^(?:testTimeoutFailure|testAborted|cancelledByParent|uncaughtException|unhandledRejection)$/;

const { isPromise } = builtin('node:util').types;
const { then } = Promise.prototype;
const tests = new WeakMap<AbortSignal, Test>();

function testOf(context: TestContext): Test {
  const { name, fullName, signal } = context;
  const known = tests.get(signal);
  if (known) return known;
  const test: Test = {
    name,
    path: fullName,
    error: () => context.error,
    // A stopped test may have been reported already.
    showNote(text) {
      if (test.wasStopped || test.isOver) process.stderr.write(`${text}\n`);
      else for (const line of text.split('\n')) context.diagnostic(line);
    },
    onUse() {
      test.onUse = undefined;
      if (test.failures && !signal.aborted) context.after(failIfWarned);
    },
  };
  const failIfWarned = (): void => {
    const failure = shielded(() => failureOf(test));
    if (failure) throw failure;
  };
  const end = (): void => shielded(() => endTest(test));
  const onAbort = (): void =>
    shielded(() => {
      const failureType = context.error?.failureType;
      test.wasStopped = !!failureType && STOPPED_FROM_OUTSIDE.test(failureType);
      if (test.wasStopped) context.after(end);
      else endTest(test);
    });
  tests.set(signal, test);
  beginTest(test);
  if (signal.aborted) onAbort();
  else signal.addEventListener('abort', onAbort, { once: true });
  return test;
}

function isOfTest(context: TestContext): boolean {
  return context.constructor?.name === 'TestContext' && context.name !== '<root>';
}

function activityOf(resource: TestResource, context: TestContext, action: AnyFunction): Activity {
  const { hookType, loc } = resource;
  const isCleanUp = hookType === 'after' || hookType === 'afterEach';
  // In case a stopped test's hooks hang or throw, and so never get to ours.
  if (!isCleanUp) for (const test of runningTests) if (test.wasStopped) endTest(test);
  setCleaningUp(isCleanUp);
  const test = isOfTest(context) ? testOf(context) : undefined;
  const file = loc?.file && withoutQuery(fileUrlOf(loc.file) ?? '');
  if (test && !hookType) test.wasSkipped = () => !!resource.skipped;
  if (test && !hookType && file) checkOtherFiles(test, file);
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

function unseenTest(): Test | undefined {
  const context = contextOfUnseenTest();
  return context && isOfTest(context) ? testOf(context) : undefined;
}

export function followNodeTest(): void {
  listenToNodeTest(enter);
  addRunnerProbe(mayHaveNodeTestLoaded);
  setUnseenTestFinder(unseenTest);
}
