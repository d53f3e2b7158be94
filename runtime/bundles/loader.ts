// Runs the loader's bundle: for `mockhook/register`, or for a drop-in where Node was given no flag.
import { Bundle } from './bundle.js';
import { ownPath } from './script.js';

export interface Start {
  /** An `import.meta.resolve`, if the entry point has one. */
  resolve?: ((specifier: string) => string) | undefined;
  cacheFolder: string | undefined;
  isForDropIns: boolean;
}

/** `save` caches the compiled code of the bundle. */
export type StartLoader = (start: Start, save: () => void) => void;

export function runLoader(start: Start): void {
  const bundle = new Bundle<{ startLoader: StartLoader }>(ownPath('./loader.cjs'), start.cacheFolder);
  bundle.run().startLoader(start, () => bundle.save());
}
