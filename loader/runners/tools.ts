// What the hosts of vitest and jest take from the loader's side. It is a bundle of its own, which runs in Node's own realm.

import type { RunnerTools } from '../../runtime/contract/protocol.js';
import { fileUrlOf } from '../../runtime/contract/urls.js';
import { fileURLToPath } from '../platform/files.js';
import { lazy } from '../platform/lazy.js';
import { scanFile } from '../rewrite/scan-file.js';
import { Selection } from '../settings/selection.js';

/** The settings nearest to the project's folder hold, and those nearest to the working folder. */
export function anchorsOf(root: string): string[] {
  return [root, `${fileUrlOf(process.cwd())}/`];
}

export function createTools(root: string): RunnerTools {
  const selection = new Selection(anchorsOf(root));
  return {
    switches: selection.switches,
    skipOf: (url) => selection.skipOf(url),
    scan: (url) => scanFile(url, selection),
    mappedPaths(specifier) {
      const { getTsconfig, createPathsMatcher } = lazy('get-tsconfig');
      const config = getTsconfig(fileURLToPath(root)) ?? getTsconfig(fileURLToPath(root), 'jsconfig.json');
      return (config && createPathsMatcher(config)?.(specifier)) ?? [];
    },
    resolveImport(specifier, parent) {
      try {
        return lazy('import-meta-resolve').resolve(specifier, parent);
      } catch {
        return undefined;
      }
    },
  };
}
