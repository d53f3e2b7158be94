// Notices a mock that a module has kept beyond its patch, as a lazy singleton does, once a later test calls it.

import { builtin, ownValue } from '../../runtime/builtins/index.js';
import type { ActivePatch } from '../lifetime/active-patches.js';
import { activePatches, onEnd } from '../lifetime/active-patches.js';
import { note } from '../lifetime/notes.js';
import { currentTest } from '../lifetime/tests.js';
import type { Origin } from '../mocks/mock-state.js';
import { stateOf } from '../mocks/mock-state.js';
import { isTestFile, outsideCaller } from '../support/caller.js';
import { showCaller, showModule } from '../support/wording.js';
import { specifierFrom } from './remedies.js';

const MAX_DEPTH = 3;

/** `values` gives what the patch has put in place. */
export function watchForLeaks(patch: ActivePatch, values: () => unknown[]): void {
  patch.gives = values;
  onEnd(patch, () => {
    for (const origin of originsIn(values())) origin.onCall = () => noteLeak(origin, patch);
  });
}

/** The mocks among these values, in their members, and in what those mocks return. */
function originsIn(values: unknown[], depth = 0): Origin[] {
  return values.flatMap((value) => {
    const state = stateOf(value);
    const isData =
      !state &&
      typeof value === 'object' &&
      value &&
      !builtin('node:util').types.isProxy(value) &&
      !ArrayBuffer.isView(value) &&
      !Array.isArray(value);
    const inner =
      depth === MAX_DEPTH
        ? []
        : (state?.results ??
          (isData
            ? Object.keys(value)
                .slice(0, 50)
                .map((key) => ownValue(value, key))
            : []));
    return [...(state ? [state.options.origin] : []), ...originsIn([...new Set(inner)], depth + 1)];
  });
}

function noteLeak(origin: Origin, ended: ActivePatch): void {
  const test = currentTest();
  if (!test || test === ended.owner || test.isOver) return;
  // A patch that gives it now will watch it from its own end on.
  if (activePatches().some(({ gives }) => gives && originsIn(gives()).includes(origin))) {
    origin.onCall = undefined;
    return;
  }
  const module = outsideCaller()?.original;
  if (!module || module === ended.caller.module.original || isTestFile(module)) return;
  origin.onCall = undefined;
  note(
    test,
    `${showModule(module)} has called a mock from the patch at ${showCaller(ended.caller)}, which has ended. It was kept from an earlier test.\n` +
      `Give each test that needs it new state: await reload('${specifierFrom(ended.caller, module)}'), after its patches.`,
  );
}
