// Gives each `MockhookWarning`, once for a call site, and under `strict` fails a test or the process for it.

import { builtin, isSecondRealm, mainRealm, shielded } from '../../runtime/builtins/index.js';
import type { Miss } from '../../runtime/contract/protocol.js';
import { host } from '../../runtime/hosts/index.js';
import type { Caller } from '../support/caller.js';
import { showCaller } from '../support/wording.js';
import type { Test } from './tests.js';

/** By call site, the test that its warning was for. */
const warnedSites = new Map<string, Test | undefined>();
/** Node prints a warning a tick later, which may never come. */
const unprinted = new Set<Error>();
/** Under `strict`, the warnings that came too late for a test, or belong to none. */
const processFailures: string[] = [];

export function hadNoEffect(subject: string, caller: Caller, [cause, remedy]: Miss): string {
  return `${subject} at ${showCaller(caller)} had no effect: ${cause}.\n${remedy}`;
}

export function isStrict(): boolean {
  const { MOCKHOOK_STRICT } = process.env;
  return MOCKHOOK_STRICT ? !/^(?:0|false)$/.test(MOCKHOOK_STRICT) : host.switches.strict;
}

export const siteOf = ({ module, frame }: Caller): string =>
  `${module.original.url}:${frame?.getLineNumber()}:${frame?.getColumnNumber()}`;

/** A test that is run again after a failure under `strict` must fail again, so there the site counts as new. */
export function hasWarnedOf(caller: Caller, test: Test | undefined): boolean {
  if (warnedSites.size === 0 || !warnedSites.has(siteOf(caller))) return false;
  const earlier = warnedSites.get(siteOf(caller));
  return !(test?.failures && earlier !== test && earlier?.name === test.name);
}

export function asWarning(message: string): Error {
  const warning = Object.assign(new Error(message), { name: 'MockhookWarning' });
  // The frames would be ours. The message says where the patch was made.
  warning.stack = `MockhookWarning: ${message}`;
  return warning;
}

export function warn(caller: Caller, test: Test | undefined, message: string): void {
  if (hasWarnedOf(caller, test)) return;
  if (!warnedSites.has(siteOf(caller))) unprinted.add(asWarning(message));
  warnedSites.set(siteOf(caller), test);
  mainRealm.process.nextTick(() => shielded(printWarnings));
  if (!isStrict()) return;
  if (test?.failures && !test.isOver) test.failures.push(message);
  else failProcess(message);
}

function printWarnings(): void {
  for (const warning of unprinted) {
    unprinted.delete(warning);
    // In a second realm `process` is a copy, to which nobody listens. Node prints only an error of its own realm.
    mainRealm.process.emit(
      'warning',
      isSecondRealm
        ? Object.assign(new mainRealm.Error(), warning, { message: warning.message, stack: warning.stack })
        : warning,
    );
  }
}

export function failProcess(message: string): void {
  if (mainRealm.process.listenerCount('warning') === 0)
    builtin('node:fs').writeSync(2, `MockhookWarning: ${message}\n`);
  process.exitCode ||= 1;
  processFailures.push(message);
}

/** Prints what is due, and hands over the failures to a runner that would not look at the exit code. */
export function takeFailures(): Error | undefined {
  printWarnings();
  const failures = processFailures.splice(0);
  return failures.length > 0 ? asWarning(failures.join('\n')) : undefined;
}

/** Runs the last checks as the process ends, and prints what they and earlier ones have found. */
export function warnAtExit(check: () => void): void {
  host.atExit(() =>
    shielded(() => {
      check();
      printWarnings();
    }),
  );
  // A runner sets the exit code as it ends, perhaps in a listener after ours.
  if (!isStrict()) return;
  host.afterExit(() => {
    if (processFailures.length > 0) process.exitCode ||= 1;
  });
}
