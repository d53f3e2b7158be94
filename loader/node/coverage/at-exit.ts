// Mends the coverage reports that Node writes as a process ends.

import { builtin } from '../../../runtime/builtins/shield.js';
import type { LoaderClient } from '../../../runtime/contract/protocol.js';
import { onExit } from '../../../runtime/link/node/exit.js';
import { join, readdirSync, readText, rmSync } from '../../platform/files.js';
import type { LazyLoad } from '../../platform/lazy.js';
import { hasNodeFlag } from '../process/options.js';
import { mendReports } from './reports.js';

/** Has Node write its report a moment early, and mends that. Counts then start from zero, so its last report is empty. */
export function mendAtExit(loader: LoaderClient, lazy: LazyLoad): void {
  const { resolve } = builtin('node:path');
  const { threadId } = builtin('node:worker_threads');
  // With this flag, node:test picks the folder later, and reads it in this very process before the exit.
  const reportsInProcess = hasNodeFlag('--experimental-test-coverage');
  const startFolder = reportsInProcess ? undefined : resolve(process.env.NODE_V8_COVERAGE ?? '');

  onExit((moment) => {
    if (moment === 'beforeExit' && !reportsInProcess) return;
    const folder = startFolder ?? process.env.NODE_V8_COVERAGE;
    if (!folder) return;
    try {
      builtin('node:v8').takeCoverage();
      mendReports(folder, threadId, new Map(loader.ask('displacements')), lazy);
      if (threadId === 0) mendWorkerReports(folder, lazy);
    } catch {
      // The folder is gone or cannot be written. Node reports that itself, and the run must not fail by us.
    }
  });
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
