// For a runner that runs one test at a time, and says when each begins and ends.

import { shielded } from '../../runtime/builtins/shield.js';
import { setCleaningUp } from '../../runtime/layers/property-cell.js';
import { urlOf } from '../support/caller.js';
import type { SerialTest } from '../support/shared-api.js';
import { activePatches, beginTest, endTest, failureOf } from './active-patches.js';
import { checkOtherFiles } from './other-files.js';
import { beginActivity, runAs } from './tests.js';

let current: SerialTest | undefined;

export function beginSerialTest(name: string, path: string | undefined): SerialTest {
  current?.end();
  const test = { name, isOver: false };
  const file = path && urlOf(path);
  beginTest(test);
  if (file) checkOtherFiles(test, file, activePatches());
  current = {
    runBody: (action, run) => {
      const activity = { test, action, file, isBody: true };
      shielded(() => beginActivity(activity));
      return runAs(activity, run);
    },
    afterBody: (next) => {
      const failure = shielded(() => failureOf(test));
      setCleaningUp(true);
      // The runner goes on from here, and its later hooks are not this test's.
      runAs(undefined, () => next(failure));
    },
    end: () =>
      shielded(() => {
        current = undefined;
        test.isOver = true;
        endTest(test);
      }),
  };
  return current;
}
