// Where test files share a process, reports a patch that one made outside its tests and that another's tests run under.

import { packageOf, withoutQuery } from '../../runtime/contract/urls.js';
import type { Undo } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { moduleAt, reachedFrom } from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';
import { outsideFrames } from '../support/caller.js';
import { showCaller, showModule } from '../support/wording.js';
import type { Test } from './tests.js';
import { warn } from './warnings.js';

interface LastingPatch {
  readonly caller: Caller;
  /** Absent once it has ended. */
  readonly undo: Undo | undefined;
}

/** For each patch outside a test: the file that made it, and the first test of another file that ran under it. */
const origins = new Map<LastingPatch, { file: Module; ranUnder?: string }>();
const testFiles = new Set<Module>();
const runnerProbes: (() => boolean)[] = [];

/** Without a runner nobody needs a patch's file, which costs a whole stack trace. */
export function addRunnerProbe(isInUse: () => boolean): void {
  runnerProbes.push(isInUse);
}

export function noteFileOf(patch: LastingPatch): void {
  if (!runnerProbes.some((isInUse) => isInUse())) return;
  // The outermost frame, since a test file may patch through a helper.
  const url = outsideFrames().findLast((frame) => !packageOf(frame.url))?.url;
  if (url) origins.set(patch, { file: moduleAt(withoutQuery(url)) });
}

export function checkOtherFiles(test: Test, url: string): void {
  const file = moduleAt(url);
  testFiles.add(file);
  for (const [patch, origin] of origins) {
    // A file may have its tests declared by a helper that it imports.
    if (
      patch.undo &&
      !origin.ranUnder &&
      origin.file !== file &&
      !reachedFrom(origin.file, (each) => !each.package).has(file)
    )
      origin.ranUnder = `'${test.name}' in ${showModule(file)}`;
    // A set-up file has no tests, and means its patches for everyone.
    const hasLeaked = patch.undo && origin.ranUnder && testFiles.has(origin.file);
    if (hasLeaked || !patch.undo) origins.delete(patch);
    if (!hasLeaked) continue;
    warn(
      patch.caller,
      undefined,
      `The patch at ${showCaller(patch.caller)} was made outside the tests of ${showModule(origin.file)}, and was in force for ` +
        `${origin.ranUnder}, which runs in the same process.\n` +
        "Make it in the beforeEach of a suite, or undo it in that suite's after.",
    );
  }
}
