// The patches in force, and the test that each one ends with.

import { shielded } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import { isVisible, type Undo } from '../../runtime/layers/layer.js';
import { setCleaningUp } from '../../runtime/layers/property-cell.js';
import { currentScope, type Scope } from '../../runtime/layers/scopes.js';
import { registry } from '../../runtime/link/registry.js';
import type { Caller } from '../support/caller.js';
import type { Patch } from '../support/types.js';
import { invalid, showCaller } from '../support/wording.js';
import { noteFileOf } from './other-files.js';
import { addTest, currentTest, type Test } from './tests.js';
import { asWarning, failProcess, hadNoEffect, hasWarnedOf, isStrict, type Miss, warn, warnAtExit } from './warnings.js';

export interface ActivePatch {
  readonly caller: Caller;
  readonly scope: Scope | undefined;
  readonly owner: Test | undefined;
  undo: Undo | undefined;
  /** Runs once, as the patch or the process ends. Gives the warning if the patch could not have done its job. */
  check?: (() => string | undefined) | undefined;
}

const active = new Set<ActivePatch>();
let watchesExit = false;

export function activePatches(): ActivePatch[] {
  return [...active];
}

/** The one way in for every form of patch. If `install` throws, it has changed nothing. */
export function startPatch(
  caller: Caller,
  install: (scope: Scope | undefined) => Undo,
  check?: ActivePatch['check'],
): ActivePatch {
  const scope = currentScope();
  if (scope?.ended) {
    throw new MockhookError(
      'ERR_MOCKHOOK_NOT_ISOLATED',
      'This patch was made by code that isolate() started, after isolate() had ended. ' +
        'Await that code inside the function that you pass to isolate().',
    );
  }
  watchExit();

  const owner = currentTest();
  const patch: ActivePatch = { caller, scope, owner, undo: install(scope), check };
  active.add(patch);
  for (const listener of registry.patchListeners) listener();
  if (owner?.isOver) {
    warn(
      caller,
      owner,
      `The patch at ${showCaller(caller)} was made after its test had ended. ` +
        'It was undone at once, so that other tests do not see it. Await that code in the test that starts it.',
    );
    endPatch(patch);
  } else if (owner) {
    owner.onPatch?.(caller, scope !== undefined);
  } else if (!scope) {
    noteFileOf(patch);
  }
  return patch;
}

function watchExit(): void {
  if (!watchesExit) warnAtExit(() => checkPatches(() => true));
  watchesExit = true;
}

/** For a fake that belongs to a copy, and so ends with no test. */
export function reportMiss(subject: string, caller: Caller, miss: Miss): void {
  watchExit();
  const test = currentTest();
  test?.watchEnd?.();
  warn(caller, test, hadNoEffect(subject, caller, miss));
}

function checkPatch(patch: ActivePatch): void {
  const { check, caller, owner } = patch;
  patch.check = undefined;
  const miss = hasWarnedOf(caller) ? undefined : check?.();
  if (miss) warn(caller, owner, miss);
}

export function checkPatches(which: (patch: ActivePatch) => boolean): void {
  for (const patch of activePatches().filter(which)) checkPatch(patch);
}

export function endPatch(patch: ActivePatch): void {
  shielded(() => {
    const { undo } = patch;
    try {
      checkPatch(patch);
    } finally {
      patch.undo = undefined;
      active.delete(patch);
      undo?.();
      for (const listener of registry.patchListeners) listener();
    }
  });
}

const NO_MOCK = {
  get(): never {
    throw invalid(
      'A patch that was given its value has no .mock. Leave the value out to get a mock, as in ' +
        "patch(module, name).mock.returns(1), or read .mock on the mockFn() that you passed. A stand-in's mocks are in its .exports.",
    );
  },
};

export function handleOf(patch: ActivePatch): Patch {
  const restore = (): void => endPatch(patch);
  return Object.defineProperty({ restore, [Symbol.dispose]: restore }, 'mock', NO_MOCK);
}

/** The latest first. One that cannot be undone does not keep the others in force. */
export function endPatches(which: (patch: ActivePatch) => boolean): void {
  shielded(() => {
    for (const patch of activePatches().filter(which).reverse()) {
      try {
        endPatch(patch);
      } catch (error) {
        const message = `The patch at ${showCaller(patch.caller)} could not be undone: ${(error as Error).message}.`;
        warn(patch.caller, patch.owner, message);
      }
    }
  });
}

/** Spares the patches of an `isolate` that the caller is not inside. */
export function restoreAll(): void {
  endPatches(isVisible);
}

/** A runner calls this before a test's first hook. */
export function beginTest(test: Test): void {
  addTest(test);
  if (isStrict()) test.failures = [];
}

/** Under `strict`, the error that fails the test. Ask while the runner can still take one. */
export function failureOf(test: Test): Error | undefined {
  if (!test.failures) return undefined;
  checkPatches(({ owner }) => owner === test);
  const { failures } = test;
  test.failures = undefined;
  return failures.length > 0 ? asWarning(failures.join('\n')) : undefined;
}

export function endTest(test: Test): void {
  setCleaningUp(false);
  endPatches(({ owner }) => owner === test);
  for (const message of test.failures?.splice(0) ?? []) failProcess(message);
}
