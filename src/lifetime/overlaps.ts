// Tests that run at the same time see each other's patches, unless those are isolated.
import type { Caller } from '../support/caller.js';
import { showCaller } from '../support/wording.js';
import { activePatches } from './active-patches.js';
import type { Test } from './tests.js';
import { warn } from './warnings.js';

let hasWarned = false;

export function warnOfOverlap(caller: Caller, owner: Test, other: Test): void {
  if (hasWarned) return;
  hasWarned = true;
  warn(
    caller,
    owner,
    `The patch at ${showCaller(caller)} holds for the whole process, so the test '${other.name}', ` +
      'which runs at the same time, sees it too. Wrap each concurrent test in isolate() to keep them apart.',
  );
}

/** For a test that has just begun. */
export function checkPatchesInForce(test: Test, overlaps: (owner: Test) => boolean): void {
  for (const { owner, scope, caller } of activePatches()) {
    if (!scope && owner && overlaps(owner)) warnOfOverlap(caller, owner, test);
  }
}
