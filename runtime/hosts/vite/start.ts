// Starts the host for vitest, unless it runs already. A rewritten module imports this file if it finds no host.
import { ownPath, runInThisRealm } from '../../bundles/script.js';

/** Set by the build. */
declare const VERSION: string;

interface Registry {
  version: string;
  host: { watchImports(): void };
  loadApi(): { followVitest(vitest: object, isPlugin: boolean): void };
}

const find = (): Partial<Registry> | undefined => Reflect.get(globalThis, Symbol.for('mockhook'));

// That bundle makes a registry where there is none, and refuses another version's.
if (!find()?.host || find()?.version !== VERSION) runInThisRealm(ownPath('./vite-host.cjs'));

export const registry = find() as Registry;
registry.host.watchImports();
