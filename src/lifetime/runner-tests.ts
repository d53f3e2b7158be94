// For a runner that says when each test begins and ends.

import { type AnyFunction, shielded } from '../../runtime/builtins/shield.js';
import { setCleaningUp } from '../../runtime/layers/property-cell.js';
import { urlOf } from '../support/caller.js';
import type { RunnerTest } from '../support/shared-api.js';
import { activePatches, beginTest, checkPatches, endTest, failureOf } from './active-patches.js';
import { checkOtherFiles } from './other-files.js';
import { checkPatchesInForce, warnOfOverlap } from './overlaps.js';
import { type Activity, beginActivity, enterActivity, runAs, type Test } from './tests.js';
import { takeFailures } from './warnings.js';

/** Each running test, with those that it is a subtest of. */
const running = new Map<Test, Test[]>();
const testsByHandle = new WeakMap<RunnerTest, Test>();

const overlap = (one: Test, other: Test): boolean =>
  one !== other && running.has(other) && !running.get(one)?.includes(other) && !running.get(other)?.includes(one);

export function beginRunnerTest(name: string, path: string | undefined, parentHandle?: RunnerTest): RunnerTest {
  const test: Test & { isOver: boolean } = {
    name,
    isOver: false,
    onPatch(caller, isIsolated) {
      const other = isIsolated ? undefined : [...running.keys()].find((each) => overlap(test, each));
      if (other) warnOfOverlap(caller, test, other);
    },
  };
  const parent = parentHandle && testsByHandle.get(parentHandle);
  const file = path && urlOf(path);
  running.set(test, parent ? [parent, ...(running.get(parent) ?? [])] : []);
  beginTest(test);
  if (file) checkOtherFiles(test, file, activePatches());
  checkPatchesInForce(test, (owner) => overlap(test, owner));

  const begin = (action: AnyFunction): Activity => {
    const activity = { test, action, file, isBody: true };
    shielded(() => beginActivity(activity));
    return activity;
  };
  const handle: RunnerTest = {
    runBody: (action, run) => runAs(begin(action), run),
    enter: () => enterActivity(begin(() => name)),
    leave: () => enterActivity(undefined),
    afterBody: (next) => {
      const failure = shielded(() => failureOf(test));
      setCleaningUp(true);
      // The runner goes on from here, and its later hooks are not this test's.
      runAs(undefined, () => next(failure));
    },
    failure: () => shielded(() => failureOf(test)),
    end: () =>
      shielded(() => {
        test.isOver = true;
        if (running.delete(test)) endTest(test);
      }),
  };
  testsByHandle.set(handle, test);
  return handle;
}

export function endFile(): Error | undefined {
  checkPatches(() => true);
  return takeFailures();
}
