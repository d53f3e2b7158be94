// Where test files share a process, reports a patch that one made outside its tests and that another's tests run under.

import { withoutQuery } from '../../runtime/contract/urls.js';
import { registry } from '../../runtime/link/registry.js';
import { importsOf } from '../../runtime/modules/graph.js';
import { type Caller, outsideFrames } from '../support/caller.js';
import { showCaller, showModule } from '../support/wording.js';
import type { Test } from './tests.js';
import { warn } from './warnings.js';

/** For each patch outside a test: the file that made it, and the first test of another file that ran under it. */
const origins = new WeakMap<object, { file: string; ranUnder?: string }>();
const testFiles = new Set<string>();
const runnerProbes: (() => boolean)[] = [];

/** Without a runner nobody needs a patch's file, which costs a whole stack trace. */
export function addRunnerProbe(isInUse: () => boolean): void {
  runnerProbes.push(isInUse);
}

export function noteFileOf(patch: object): void {
  if (!runnerProbes.some((isInUse) => isInUse())) return;
  // The outermost frame, since a test file may patch through a helper.
  const file = outsideFrames().findLast(({ url }) => !url.includes('/node_modules/'))?.url;
  if (file) origins.set(patch, { file: withoutQuery(file) });
}

export function checkOtherFiles(test: Test, file: string, patches: readonly { caller: Caller }[]): void {
  testFiles.add(file);
  for (const patch of patches) {
    const origin = origins.get(patch);
    if (!origin) continue;
    // A file may have its tests declared by a helper that it imports.
    if (!origin.ranUnder && !isImportedBy(origin.file, file)) origin.ranUnder = `'${test.name}' in ${showModule(file)}`;
    // A set-up file has no tests, and means its patches for everyone.
    if (!origin.ranUnder || !testFiles.has(origin.file)) continue;
    origins.delete(patch);
    warn(
      patch.caller,
      undefined,
      `The patch at ${showCaller(patch.caller)} was made outside the tests of ${showModule(origin.file)}, and was in force for ` +
        `${origin.ranUnder}, which runs in the same process.\n` +
        "Make it in the beforeEach of a suite, or undo it in that suite's after.",
    );
  }
}

function isImportedBy(importer: string, file: string): boolean {
  const reached = new Set([importer]);
  for (const url of reached) {
    if (url === file) return true;
    if (registry.loaderClient && !url.includes('/node_modules/')) for (const next of importsOf(url)) reached.add(next);
  }
  return false;
}
