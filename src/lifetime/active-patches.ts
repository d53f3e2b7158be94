// The patches in force, and the test that each one ends with.
import { shielded } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import type { Undo } from '../../runtime/layers/layer.js';
import { currentScope, type Scope } from '../../runtime/layers/scopes.js';
import type { Caller } from '../support/caller.js';
import type { Patch } from '../support/types.js';
import { showCaller, warn } from '../support/wording.js';

/** The test that a patch ends with. */
export interface Owner {
  /** It has ended, hooks and all, though its code may still be running. */
  readonly isOver: boolean;
}

/** How a test runner tells us of its tests. */
export interface Runner {
  currentTest(): Owner | undefined;
  /** A patch that the whole thread sees has been made in `test`. */
  patched(test: Owner, patch: ActivePatch): void;
}

export interface ActivePatch {
  readonly caller: Caller;
  readonly scope: Scope | undefined;
  readonly owner: Owner | undefined;
  undo: Undo | undefined;
}

const active = new Set<ActivePatch>();
let runner: Runner | undefined;
let declaredTest: Owner | undefined;

export function useRunner(given: Runner): void {
  runner = given;
}

export function activePatches(): ActivePatch[] {
  return [...active];
}

/** The one way in for every form of patch. If `install` throws, it has changed nothing. */
export function startPatch(caller: Caller, install: (scope: Scope | undefined) => Undo): ActivePatch {
  const scope = currentScope();
  if (scope?.ended) {
    throw new MockhookError(
      'ERR_MOCKHOOK_NOT_ISOLATED',
      'This patch was made by code that isolate() started, after isolate() had ended. ' +
        'Await that code inside the function that you pass to isolate().',
    );
  }
  const test = runner?.currentTest();
  const patch: ActivePatch = { caller, scope, owner: test ?? declaredTest, undo: install(scope) };
  active.add(patch);
  if (test?.isOver) {
    endPatch(patch);
    warn(
      `The patch at ${showCaller(caller)} was made after its test had ended. ` +
        'It was undone at once, so that other tests do not see it.',
    );
  } else if (test && !scope) {
    runner?.patched(test, patch);
  }
  return patch;
}

export function endPatch(patch: ActivePatch): void {
  shielded(() => {
    const { undo } = patch;
    patch.undo = undefined;
    active.delete(patch);
    undo?.();
  });
}

export function handleOf(patch: ActivePatch): Patch {
  const restore = (): void => endPatch(patch);
  return { restore, [Symbol.dispose]: restore };
}

/** The latest first. One that cannot be undone does not keep the others in force. */
export function endPatches(which: (patch: ActivePatch) => boolean): void {
  shielded(() => {
    for (const patch of activePatches().filter(which).reverse()) {
      try {
        endPatch(patch);
      } catch (error) {
        warn(`The patch at ${showCaller(patch.caller)} could not be undone: ${(error as Error).message}.`);
      }
    }
  });
}

export function restoreAll(): void {
  endPatches(() => true);
}

/** For a runner that runs one test at a time. Returns the function that ends the test. */
export function beginTest(): Undo {
  const test: Owner = { isOver: false };
  declaredTest = test;
  return () => {
    declaredTest = undefined;
    endPatches(({ owner }) => owner === test);
  };
}
