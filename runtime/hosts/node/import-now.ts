// Imports an ES module synchronously, through `require(esm)`.

import { evaluateEsModule } from '../../builtins/node/evaluate-es-module.js';
import { builtin } from '../../builtins/shield.js';

let importCount = 0;

/** Gives the module's namespace. It throws if `require(esm)` is turned off. */
export function importNow(url: string): object {
  const path = `${builtin('node:url').fileURLToPath(import.meta.url)}.${++importCount}.mjs`;
  return Reflect.get(
    evaluateEsModule(`export * as namespace from ${JSON.stringify(url)}`, path) as object,
    'namespace',
  );
}

const wasImported = new Map<string, boolean>();

/** Node copies the members of a builtin or of CommonJS into its named exports at the first `import`. So we import it now. */
export function protectNamedExports(url: string): () => void {
  if (!wasImported.has(url)) {
    try {
      wasImported.set(url, !!importNow(url));
    } catch {
      wasImported.set(url, false);
    }
  }
  return () => wasImported.get(url) || builtin('node:module').syncBuiltinESMExports();
}
