// Finds the last moment to mend the coverage reports that Node writes.
import { builtin, shielded } from '../../../runtime/builtins/shield.js';
import type { LoaderClient } from '../../../runtime/contract/protocol.js';
import { hasNodeFlag } from '../../platform/capabilities.js';
import { join, readdirSync, readText, rmSync } from '../../platform/files.js';
import type { LazyLoad } from '../../platform/lazy.js';
import { mendReports } from './reports.js';

type Exiting = { emit(event: string, ...args: unknown[]): boolean; reallyExit(code: number): never };

/** Has Node write its report a moment early, and mends that. Counts then start from zero, so its last report is empty. */
export function mendAtExit(loader: LoaderClient, lazy: LazyLoad): void {
  const { resolve } = builtin('node:path');
  const { threadId } = builtin('node:worker_threads');
  // With this flag, node:test picks the folder later, and reads it in this very process before the exit.
  const reportsInProcess = hasNodeFlag('--experimental-test-coverage');
  const startFolder = reportsInProcess ? undefined : resolve(process.env.NODE_V8_COVERAGE ?? '');

  const mendNow = (): void => {
    const folder = startFolder ?? process.env.NODE_V8_COVERAGE;
    if (!folder) return;
    try {
      builtin('node:v8').takeCoverage();
      mendReports(folder, threadId, new Map(loader.ask('displacements')), lazy);
      if (threadId === 0) mendWorkerReports(folder, lazy);
    } catch {
      // The folder is gone or cannot be written. Node reports that itself, and the run must not fail by us.
    }
  };
  const mend = (): void => shielded(mendNow);

  // A listener would not do: the user's own exit listeners run rewritten code, and may come after ours.
  const exiting = process as unknown as Exiting;
  const { emit, reallyExit } = exiting;
  let exited = false;
  exiting.emit = function (event, ...args) {
    if (event === 'beforeExit' && reportsInProcess) mend();
    try {
      return emit.call(this, event, ...args);
    } finally {
      if (event === 'exit') {
        exited = true;
        mend();
      }
    }
  };
  // Node writes its report before a signal that the process sends itself and does not handle.
  const { kill } = process;
  process.kill = function (pid, signal = 'SIGTERM') {
    if (Number(pid) === process.pid && signal !== 0 && process.listenerCount(String(signal)) === 0) mend();
    return kill.call(this, pid, signal);
  };
  exiting.reallyExit = function (code) {
    if (!exited) mend();
    return reallyExit.call(this, code);
  };
}

/** A terminated worker runs no exit code, so it has logged what we need as it went. */
function mendWorkerReports(folder: string, lazy: LazyLoad): void {
  const logName = new RegExp(`^mockhook-${process.pid}-(\\d+)\\.log$`);
  for (const name of readdirSync(folder)) {
    const threadId = logName.exec(name)?.[1];
    if (!threadId) continue;
    const wholeLines = (readText(join(folder, name)) ?? '').split('\n').slice(0, -1);
    mendReports(folder, Number(threadId), new Map(wholeLines.map((line) => JSON.parse(line))), lazy);
    rmSync(join(folder, name));
  }
}
