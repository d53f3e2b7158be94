// The one wrapper of the ways in which a process ends. A listener would not do, since the user's own may come after it.

import { type AnyFunction, apply, shielded } from '../../builtins/shield.js';
import type { ExitMoment } from '../registry.js';
import { registry } from '../registry.js';

export function onExit(listener: (moment: ExitMoment) => void): void {
  if (registry.listeners.exit?.push(listener)) return;
  const listeners = [listener];
  registry.listeners.exit = listeners;
  let hasExited = false;
  const tell = (moment: ExitMoment): void =>
    shielded(() => {
      for (const each of hasExited ? [] : listeners) each(moment);
      hasExited ||= moment === 'exit';
    });

  const exiting = process as unknown as Record<'emit' | 'kill', AnyFunction> & { reallyExit?: AnyFunction };
  const { emit, kill, reallyExit } = exiting;
  exiting.emit = function (...args) {
    if (args[0] === 'beforeExit') tell('beforeExit');
    try {
      return apply(emit, this, args);
    } finally {
      if (args[0] === 'exit') tell('exit');
    }
  };
  exiting.kill = function (pid, signal = 'SIGTERM') {
    if (Number(pid) === process.pid && signal !== 0 && process.listenerCount(String(signal)) === 0) tell('abrupt');
    return apply(kill, this, [pid, signal]);
  };
  // Private, and needed only for a program that calls it itself.
  if (!reallyExit) return;
  exiting.reallyExit = function (...args) {
    tell('abrupt');
    return apply(reallyExit, this, args);
  };
}
