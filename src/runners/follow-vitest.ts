// The tracker's adapter for vitest, and what lets its `expect` take our mocks.

import {
  type AnyFunction,
  apply,
  builtin,
  captureStackTrace,
  mainRealm,
  shielded,
} from '../../runtime/builtins/index.js';
import { endFile, followRunner } from '../lifetime/tracker.js';
import { recording } from '../mocks/mock-state.js';
import type { RunnerTest } from '../support/shared-api.js';
import { asComparedMock, asRunnerMock, READS_CALLS } from './as-runner-mock.js';
import { followUndos } from './follow-undos.js';

interface Context {
  task: { name: string; file: { filepath: string }; result?: { state: string; errors?: unknown[]; pending?: boolean } };
  onTestFinished(hook: () => void): void;
}

interface Assertion {
  _obj: unknown;
}

interface Vitest {
  afterAll(hook: () => void): void;
  beforeEach(hook: (context: Context) => void): void;
  /** From vitest 4.1 on. */
  aroundEach?(hook: (run: () => Promise<void>, context: Context) => Promise<void>, timeout: number): void;
  vi: Record<string, AnyFunction>;
  chai: { Assertion: { prototype: Assertion } };
}

/** Our hook waits for nothing but the test, and vitest would start two timers for each. */
const NO_TIMEOUT = 0;

const taught = new WeakSet<object>();
let hasFollowedAFile = false;

function throwIf(failure: Error | undefined): void {
  if (failure) throw failure;
}

/** A thread's output waits for the main thread, and vitest would end it with our last warnings unwritten. */
function flushStderr(): Promise<unknown> | undefined {
  const { stderr } = mainRealm.process;
  if (!stderr.writableLength) return undefined;
  // The test may have replaced the stream's own `write`.
  return new Promise((resolve) => apply(builtin('node:stream').Writable.prototype.write, stderr, ['', resolve]));
}

export function followVitest(given: object, isPlugin: boolean): void {
  const { afterAll, aroundEach, beforeEach, chai, vi } = given as Vitest;
  // A file whose tests were all skipped has run no hook, and so has left its patches.
  if (isPlugin && hasFollowedAFile) endFile(true);
  hasFollowedAFile = true;
  const begin = followRunner();
  const beginTest = (task: Context['task']): RunnerTest =>
    begin(task.name, task.file.filepath, () => task.result?.state === 'fail' && (task.result.errors ?? true));
  const failureOf = (test: RunnerTest, { result }: Context['task']): Error | undefined => {
    if (result?.pending || result?.state === 'skip') test.skip();
    return test.failure();
  };
  const runTest = async (run: () => Promise<void>, task: Context['task']): Promise<void> => {
    const test = beginTest(task);
    try {
      await test.runBody(() => task, run);
      throwIf(failureOf(test, task));
    } finally {
      test.end();
    }
  };
  // For each test, vitest reads the names that a hook takes from its text. So `task` must be destructured.
  if (aroundEach) aroundEach((run, { task }) => runTest(run, task), NO_TIMEOUT);
  else {
    beforeEach(({ task, onTestFinished }) => {
      const test = beginTest(task);
      onTestFinished(() => {
        const failure = failureOf(test, task);
        test.end();
        throwIf(failure);
      });
    });
  }
  // A set-up file's hook is the last of each test file.
  afterAll(async () => {
    const failure = endFile(isPlugin);
    await shielded(flushStderr);
    throwIf(failure);
  });
  shielded(() => followUndos(vi, ['restoreAllMocks', 'unstubAllEnvs', 'unstubAllGlobals']));
  if (isPlugin) shielded(() => teachMatchers(chai.Assertion.prototype));
}

function teachMatchers(prototype: Assertion): void {
  if (taught.has(prototype)) return;
  taught.add(prototype);
  recording.watchesPromises = true;
  for (const name of Object.getOwnPropertyNames(prototype).filter((each) => READS_CALLS.test(each))) {
    const descriptor = Object.getOwnPropertyDescriptor(prototype, name) as PropertyDescriptor;
    const role = descriptor.get ? 'get' : 'value';
    const isOrder = /Before|After/.test(name);
    const call = (matcher: AnyFunction, assertion: Assertion, args: unknown[]): unknown => {
      const received = assertion._obj;
      const ours = asRunnerMock(received);
      if (isOrder) args[0] = asComparedMock(received, args[0]);
      if (!ours) return apply(matcher, assertion, args);
      assertion._obj = ours.mock;
      try {
        return ours.compare(() => apply(matcher, assertion, args));
      } catch (error) {
        (error as Error).message += ours.hints();
        captureStackTrace(error as Error, call);
        throw error;
      } finally {
        assertion._obj = received;
      }
    };
    Object.defineProperty(prototype, name, { ...descriptor, [role]: new Proxy(descriptor[role], { apply: call }) });
  }
}
