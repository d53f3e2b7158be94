// The one tracker of running tests. Each runner's adapter says here when a test begins and ends.

import { type AnyFunction, shielded, shieldedLater } from '../../runtime/builtins/index.js';
import { fileUrlOf } from '../../runtime/contract/urls.js';
import { setCleaningUp } from '../../runtime/layers/index.js';
import { registry } from '../../runtime/link/registry.js';
import { moduleAt } from '../../runtime/modules/index.js';
import type { BeginRunnerTest, RunnerTest } from '../support/shared-api.js';
import { activePatches, checkPatches, endPatches, patchesOf, warnOfOverlap } from './active-patches.js';
import { noteRefusedStub, noteUnused, stopWatchingForHangs, warnOfUnused } from './notes.js';
import { addRunnerProbe, checkOtherFiles } from './other-files.js';
import type { Activity, Test } from './tests.js';
import { beginActivity, enterActivity, forgetTest, overlap, runAs, runningTests } from './tests.js';
import { asWarning, failProcess, isStrict, takeFailures } from './warnings.js';

/** Call it before the test's first hook. */
export function beginTest(test: Test): void {
  runningTests.add(test);
  if (isStrict()) test.failures = [];
  for (const other of runningTests) {
    const shared = overlap(test, other) && patchesOf(other).find(({ scope, isForeign }) => !scope && !isForeign);
    if (shared) warnOfOverlap(shared.caller, other, test);
  }
}

/** Under `strict`, the error that fails the test. Ask while the runner can still take one. */
export function failureOf(test: Test): Error | undefined {
  const { failures } = test;
  if (failures) {
    checkPatches(patchesOf(test));
    reportUnused(test);
  }
  test.failures = undefined;
  return failures?.length ? asWarning(failures.join('\n')) : undefined;
}

function reportUnused(test: Test): void {
  if (!test.patches?.length) return;
  // A proven miss says more, so it comes first.
  checkPatches(
    patchesOf(test)
      .filter(({ isForeign }) => !isForeign)
      .reverse(),
  );
  if (test.error?.()) noteUnused(test);
  else warnOfUnused(test);
}

export function endTest(test: Test): void {
  if (test.isOver) return;
  setCleaningUp(false);
  reportUnused(test);
  forgetTest(test);
  endPatches(patchesOf(test));
  for (const message of test.failures?.splice(0) ?? []) failProcess(message);
}

/** For a runner that ends its workers without an `exit` event. Under `strict`, it gives what fails the file. */
export function endFile(endsPatches: boolean): Error | undefined {
  return shielded(() => {
    checkPatches(activePatches());
    if (endsPatches) endPatches(activePatches());
    stopWatchingForHangs();
    registry.saveApi?.();
    return takeFailures();
  });
}

/** For a runner that keeps its process for the next run. What a set-up file has patched is not made again, and so stays. */
export function endRun(): Error | undefined {
  const failure = endFile(false);
  shielded(() => endPatches(activePatches().filter(({ caller }) => caller.module.facts?.declaresTests)));
  return failure;
}

let lastTestId = 0;

/** The adapter of each runner that says, through its hooks, when a test begins and ends. */
export function followRunner(): BeginRunnerTest {
  addRunnerProbe(() => true);
  return (...args) => shielded(() => beginRunnerTest(...args));
}

function beginRunnerTest(
  name: string,
  filePath: string | undefined,
  error: () => unknown,
  parent?: RunnerTest,
): RunnerTest {
  const test: Test = { name, error, path: `${parent?.path ?? ''} > ${++lastTestId}` };
  const file = filePath && fileUrlOf(filePath);
  if (file) checkOtherFiles(test, file);
  beginTest(test);
  const begin = (action: AnyFunction): Activity => {
    const activity = { test, action, file, isBody: true };
    shieldedLater(() => beginActivity(activity));
    return activity;
  };
  return {
    path: test.path,
    runBody: (action, run) => runAs(begin(action), run),
    enter: () => enterActivity(begin(() => name)),
    leave: () => enterActivity(undefined),
    skip() {
      test.wasSkipped = () => true;
    },
    afterBody(next) {
      const failure = shielded(() => failureOf(test));
      setCleaningUp(true);
      // The runner goes on from here, and its later hooks are not this test's.
      runAs(undefined, () => next(failure));
    },
    failure: () => shielded(() => failureOf(test)),
    end: () =>
      shielded(() => {
        if (file && !test.isOver) noteRefusedStub(test, moduleAt(file));
        endTest(test);
      }),
    noteFailure: () => shielded(() => noteUnused(test)),
  };
}
