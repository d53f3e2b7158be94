// Starts the host for vitest, unless it runs already. A rewritten module imports this file if it finds no host.

import { Bundle } from '../../bundles/bundle.js';
import { findCacheFolder } from '../../bundles/cache-location.js';
import { isInMainRealm, ownPath, runInThisRealm } from '../../bundles/script.js';

/** Set by the build. */
declare const VERSION: string;

interface Registry {
  version: string;
  host: { watchImports(): void };
  loadApi(): { followVitest(vitest: object, isPlugin: boolean): void };
}

const find = (): Partial<Registry> | undefined => Reflect.get(globalThis, Symbol.for('mockhook'));

function runHost(path: string): void {
  // Compiled code can be run in a second realm only from outside it.
  const hostBundle = isInMainRealm() ? new Bundle(path, findCacheFolder()) : undefined;
  if (hostBundle) hostBundle.run();
  else runInThisRealm(path);
  Object.assign(find() as Registry, { hostBundle });
}

// That bundle makes a registry where there is none, and refuses another version's.
if (!find()?.host || find()?.version !== VERSION) runHost(ownPath('./vite-host.cjs'));

export const registry = find() as Registry;
