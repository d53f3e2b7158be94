// Asks the plugin where a specifier leads. vitest's own channel is asynchronous, so the question is a file, as is its answer.

import { mainRealm } from '../../builtins/realm.js';
import { builtin } from '../../builtins/shield.js';
import { invalid } from '../../contract/errors.js';
import { workerState } from './internals.js';

const { existsSync, readFileSync, renameSync, rmSync, writeFileSync } = builtin('node:fs');
const { threadId } = builtin('node:worker_threads');

const POLL_MS = 0.5;
const PATIENCE_MS = 30_000;

/** Gives Vite's id, or null if there is no such module. */
export function askPlugin(specifier: string, importer: string): string | null {
  const { providedContext, environment } = workerState();
  const path = `${providedContext.mockhook.questions}/${process.pid}-${threadId}`;
  writeFileSync(path, JSON.stringify([specifier, importer, environment.viteEnvironment ?? environment.name]));
  renameSync(path, `${path}.question`);
  const neverSet = new Int32Array(new mainRealm.SharedArrayBuffer(4));
  for (let waited = 0; !existsSync(`${path}.answer`); waited += POLL_MS) {
    if (waited > PATIENCE_MS)
      throw invalid(`mockhook's plugin did not say where '${specifier}' leads. Name the module by its absolute path.`);
    Atomics.wait(neverSet, 0, 0, POLL_MS);
  }
  const answer = readFileSync(`${path}.answer`, 'utf8');
  rmSync(`${path}.answer`);
  return JSON.parse(answer);
}
