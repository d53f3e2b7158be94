// The patches in force, and the test or the `isolate` that each one ends with.

import { addToSet, shielded } from '../../runtime/builtins/index.js';
import { invalid, MockhookError } from '../../runtime/contract/errors.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import type { Scope, Undo } from '../../runtime/layers/index.js';
import { scopes } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';
import type { Patch } from '../support/types.js';
import { showCaller } from '../support/wording.js';
import { noteFileOf } from './other-files.js';
import type { Test } from './tests.js';
import { currentTest, overlap, runningTests } from './tests.js';
import { hadNoEffect, hasWarnedOf, warn, warnAtExit } from './warnings.js';

export interface ActivePatch {
  readonly caller: Caller;
  readonly scope: Scope | undefined;
  readonly owner: Test | undefined;
  /** It is another tool's stub, and only that tool ends it. Its owner is the test that it is reported to. */
  readonly isForeign?: true;
  undo: Undo | undefined;
  /** Runs once, as the patch or the process ends. Gives the warning if the patch could not have done its job. */
  check?: (() => string | undefined) | undefined;
  /** The project's modules that read what it has replaced. */
  readers?: (() => Reader[]) | undefined;
  /** What the notes need to know of it. */
  use?: PatchUse | undefined;
  /** The values that it has put in place, and those that its mock has returned. */
  gives?: (() => unknown[]) | undefined;
  endListeners?: Set<() => void> | undefined;
}

export interface Reader {
  module: Module;
  /** Where it reads it at import time, if it may. */
  line: number | undefined;
  /** Whether the text shows that it does. */
  readsEarly(): boolean;
}

export interface PatchUse {
  /** Such as `The patch of 'guard'`. */
  subject(): string;
  /** Its automatic mock has answered a call with nothing, or with an instance that has no fields. */
  wasShallow?(): boolean;
  /** Its use cannot be seen, but a module had read the real value at import time. */
  cameLate?(): boolean;
  /** True also where that cannot be seen. */
  wasUsed(): boolean;
  /** The test has looked at its mock's calls, and so knows. */
  wasInspected(): boolean;
}

const USED: PatchUse = { subject: () => '', wasUsed: () => true, wasInspected: () => true };

const active = new Set<ActivePatch>();
const byHolder = new WeakMap<Test | Scope, Set<ActivePatch>>();
let watchesExit = false;
let hasWarnedOfOverlap = false;

/** Each is called when a patch has begun or ended. */
export const patchListeners: (() => void)[] = [];

export const activePatches = (): ActivePatch[] => [...active];

/** The patches in force that end with this test or this `isolate`. */
export const patchesOf = (holder: Test | Scope): ActivePatch[] => [...(byHolder.get(holder) ?? [])];

/** The one way in for every form of patch. If `install` throws, it has changed nothing. */
export function startPatch(
  caller: Caller,
  install: (scope: Scope | undefined) => Undo,
  check?: ActivePatch['check'],
): ActivePatch {
  const scope = scopes.getStore();
  if (scope?.ended) {
    throw new MockhookError(
      'ERR_MOCKHOOK_NOT_ISOLATED',
      'This patch was made by code that isolate() started, after isolate() had ended. ' +
        'Await that code inside the function that you pass to isolate().',
    );
  }
  const owner = testInUse();
  const patch = register({ caller, scope, owner, undo: install(scope), check });
  if (owner?.isOver) {
    warn(
      caller,
      owner,
      `The patch at ${showCaller(caller)} was made after its test had ended. ` +
        'It was undone at once, so that other tests do not see it. Await that code in the test that starts it.',
    );
    endPatch(patch);
  } else if (owner && !scope) {
    const other = [...runningTests].find((each) => overlap(owner, each));
    if (other) warnOfOverlap(caller, owner, other);
  } else if (!scope) {
    noteFileOf(patch);
  }
  return patch;
}

/** For another tool's stub. Like a write to any object it holds for the whole thread, until that tool undoes it. */
export const startForeignPatch: typeof startPatch = (caller, install, check) =>
  register({ caller, scope: undefined, owner: testInUse(), isForeign: true, undo: install(undefined), check });

function register(patch: ActivePatch): ActivePatch {
  active.add(patch);
  for (const holder of [patch.owner, patch.scope]) if (holder) addToSet(byHolder, holder, patch);
  if (patch.owner) {
    patch.owner.patches ??= [];
    patch.owner.patches.push(patch);
  }
  for (const listener of patchListeners) listener();
  return patch;
}

/** The running test, which is about to get a patch or a warning. */
function testInUse(): Test | undefined {
  if (!watchesExit) warnAtExit(() => checkPatches(activePatches()));
  watchesExit = true;
  const test = currentTest();
  test?.onUse?.();
  return test;
}

/** Tests that run at the same time see each other's patches, unless those are isolated. */
export function warnOfOverlap(caller: Caller, owner: Test, other: Test): void {
  if (hasWarnedOfOverlap) return;
  hasWarnedOfOverlap = true;
  warn(
    caller,
    owner,
    `The patch at ${showCaller(caller)} holds for the whole process, so the test '${other.name}', ` +
      'which runs at the same time, sees it too. Wrap each concurrent test in isolate() to keep them apart.',
  );
}

/** For a miss that is known at once, and not only when a patch ends. */
export function reportMiss(subject: string, caller: Caller, miss: Miss): void {
  warn(caller, testInUse(), hadNoEffect(subject, caller, miss));
}

export function checkPatches(patches: ActivePatch[]): void {
  for (const patch of patches) {
    const { check, caller, owner } = patch;
    patch.check = undefined;
    const miss = hasWarnedOf(caller, owner) ? undefined : check?.();
    if (miss) warn(caller, owner, miss);
  }
}

/** Calls `listener` just before the patch is undone. Gives the function that cancels that. */
export function onEnd(patch: ActivePatch, listener: () => void): Undo {
  patch.endListeners = (patch.endListeners ?? new Set()).add(listener);
  return () => void patch.endListeners?.delete(listener);
}

export function endPatch(patch: ActivePatch): void {
  shielded(() => {
    const { undo, owner, scope } = patch;
    try {
      checkPatches([patch]);
    } finally {
      patch.undo = undefined;
      active.delete(patch);
      for (const holder of [owner, scope]) if (holder) byHolder.get(holder)?.delete(patch);
      for (const listener of undo ? (patch.endListeners ?? []) : []) listener();
      undo?.();
      // Its test keeps it, for the notes. So it lets go of the fake, unless a note may need that.
      patch.gives = patch.endListeners = undefined;
      if (!owner || patch.use?.wasUsed()) Object.assign(patch, { use: patch.use && USED, readers: undefined });
      for (const listener of patchListeners) listener();
    }
  });
}

/** The latest first. One that cannot be undone does not keep the others in force. Other tools' stubs stay. */
export function endPatches(patches: ActivePatch[]): void {
  const ours = patches.filter(({ isForeign }) => !isForeign).reverse();
  // One patch may make up for another's miss, so all are checked while all are in force.
  checkPatches(ours);
  for (const patch of ours) {
    try {
      endPatch(patch);
    } catch (error) {
      const message = `The patch at ${showCaller(patch.caller)} could not be undone: ${(error as Error).message}.`;
      warn(patch.caller, patch.owner, message);
    }
  }
}

/** Spares the patches of an `isolate` that the caller is not inside. */
export function restoreAll(): void {
  const around = new Set<Scope | undefined>([undefined]);
  for (let scope = scopes.getStore(); scope; scope = scope.parent) around.add(scope);
  endPatches(activePatches().filter(({ scope }) => around.has(scope)));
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
