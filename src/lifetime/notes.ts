// Gives each `MockhookNote`. A note needs no proof, and so fails nothing.

import { addTo, builtin, shielded } from '../../runtime/builtins/index.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';
import { shortListOf, showCaller, showModule, showSkip } from '../support/wording.js';
import type { ActivePatch, PatchUse } from './active-patches.js';
import { patchesOf, patchListeners } from './active-patches.js';
import type { Test } from './tests.js';
import { runningTests } from './tests.js';
import { hasWarnedOf, warn } from './warnings.js';

const SECONDS_UNTIL_NOTE = 5;

// The tests may fake the timers later on.
const { setInterval, clearInterval } = builtin('node:timers');
const secondsRun = new WeakMap<Test, number>();
let clock: NodeJS.Timeout | undefined;

const allPatchesOf = (test: Test): ActivePatch[] => (test.patches ?? []) as ActivePatch[];

export function note(test: Test | undefined, message: string): void {
  if (test?.showNote) test.showNote(`MockhookNote: ${message}`);
  else print(test, message);
}

function print(test: Test | undefined, message: string): void {
  process.stderr.write(`MockhookNote: ${message}\n${test?.name ? `(in the test '${test.name}')\n` : ''}`);
}

/** One call of `patch.all` makes many patches. The use of any counts for all, and the first speaks for them. */
function unusedPatches(test: Test, counts: (use: PatchUse) => boolean): ActivePatch[] {
  const byCall = new Map<Caller, ActivePatch[]>();
  for (const patch of allPatchesOf(test)) if (patch.use) addTo(byCall, patch.caller, patch);
  return [...byCall.values()].flatMap((patches) =>
    patches.some(({ use }) => use && counts(use)) || hasWarnedOf((patches[0] as ActivePatch).caller, undefined)
      ? []
      : (patches[0] as ActivePatch),
  );
}

function describeUnused({ use, caller, readers }: ActivePatch): string {
  const others = readers?.().filter(({ module }) => module !== caller.module.original) ?? [];
  const places = [...new Set(others.map(({ module, line }) => showModule(module) + (line ? `:${line}` : '')))];
  const lookups =
    places.length > 0
      ? `It is looked up in ${shortListOf(places)}.`
      : 'No loaded module of the project looks it up. A worker or a child process sees no patch of ours.';
  const remedy = others.some(({ line }) => line)
    ? 'If a lookup ran at import time, add await reload() after the patch. If it ran in a hook, patch before that.'
    : 'If an object was built before the patch, build it afterwards; await reload() does that for a top level.';
  return `${use?.subject()} at ${showCaller(caller)} ${use?.wasUsed() ? 'came after a module had read it at import time' : 'was never used'}.\n${lookups}${places.length > 0 ? ` ${remedy}` : ''}`;
}

export function noteUnused(test: Test): void {
  for (const patch of unusedPatches(test, (use) => use.wasUsed() && !use.cameLate?.()))
    note(test, describeUnused(patch));
  const isOfUndefined = /TypeError.*(?:of undefined|is undefined|undefined is not)/.test(
    builtin('node:util').inspect(test.error?.()),
  );
  for (const { use, caller } of isOfUndefined ? allPatchesOf(test) : []) {
    if (use?.wasShallow?.())
      note(
        test,
        `${use.subject()} at ${showCaller(caller)} made a mock whose results and fields are undefined.\nGive it a result with .mock.returns(), or use patch.mockDeep() for one on which every path exists.`,
      );
  }
  test.patches = [];
}

/** `stubsIn` does nothing in a file that is not rewritten, and then the other tool fails without a word of why. */
export function noteRefusedStub(test: Test, file: Module): void {
  const message = Object(test.error?.()).message;
  const skip = message && /ES Modules cannot be stubbed|\[object Module\]/.test(message) && host.isOn && file.skip;
  if (skip) note(test, `stubsIn cannot work in ${showModule(file)}: it ${showSkip(skip)}`);
}

/** For a test that has passed, under the setting `reportUnused`. */
export function warnOfUnused(test: Test): void {
  if (!host.switches.reportUnused || test.wasSkipped?.()) return;
  for (const patch of unusedPatches(test, (use) => use.wasUsed() || use.wasInspected()))
    warn(patch.caller, test, describeUnused(patch));
}

// The real code that a patch has missed may be why a test hangs, and then its end never comes.
patchListeners.push(() => {
  if (runningTests.size > 0) clock ??= setInterval(() => shielded(checkRunningTests), 1000).unref();
});

/** A runner may take the file's globals apart once it has ended. */
export function stopWatchingForHangs(): void {
  clearInterval(clock);
  clock = undefined;
}

function checkRunningTests(): void {
  if (runningTests.size === 0) stopWatchingForHangs();
  for (const test of runningTests) {
    secondsRun.set(test, (secondsRun.get(test) ?? 0) + 1);
    // A runner's report comes only at the end.
    for (const { check } of secondsRun.get(test) === SECONDS_UNTIL_NOTE ? patchesOf(test) : []) {
      const miss = check?.();
      if (miss) print(test, `${miss}\nThe real code may be why this test is still running.`);
    }
  }
}
