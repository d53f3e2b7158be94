// What jest gives to the code in a test file's sandbox.

import { createRequire } from 'node:module';
import { builtin } from '../../builtins/shield.js';

export type Jest = typeof import('@jest/globals').jest;

/** That takes Node's flag --experimental-vm-modules. */
export const runsEsModules: boolean = builtin('node:vm').SourceTextModule !== undefined;

/** jest evaluates an ES module once for each query. jest 29 drops the query of a URL, and jest 30 cuts a path at a `#`. */
export function importInJest(jest: Jest, url: string): Promise<object> {
  const needsUrl = url.includes('%23') && 'unstable_unmockModule' in jest;
  const { importModule } = createRequire(import.meta.url)('./import-module.cjs');
  return importModule(needsUrl ? url : builtin('node:url').fileURLToPath(url) + url.replace(/^[^?]*/, ''));
}
