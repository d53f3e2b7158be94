// Looks into Node's own module caches, for modules that we did not rewrite. Nothing here loads a module.
import type { Found } from './found.js';
import { builtin } from './primordials.js';
import { quietly } from './quietly.js';

const Module = builtin('node:module');
const { fileURLToPath } = builtin('node:url');
const { isModuleNamespaceObject } = builtin('node:util').types;

interface Compilable {
  exports: unknown;
  _compile(source: string, filename: string, format: string): void;
}

const requireCache = (): NodeJS.Dict<NodeJS.Module> => Module.createRequire(import.meta.url).cache;

/** `module.exports` of a builtin, or of a CommonJS or JSON module that has run. */
export function commonJsExports(url: string): Found {
  if (url.startsWith('node:')) return [builtin(url)];
  const entry = url.startsWith('file:') ? requireCache()[fileURLToPath(url)] : undefined;
  return entry?.loaded && !isModuleNamespaceObject(entry.exports) ? [entry.exports] : [];
}

/** Whether it is CommonJS that has started to run. tsx compiles such files where no hook sees them. */
export function isRunningAsCommonJs(url: string): boolean {
  const entry = url.startsWith('file:') ? requireCache()[fileURLToPath(url)] : undefined;
  return entry !== undefined && (entry.loaded ? !isModuleNamespaceObject(entry.exports) : !peekEsModule(url).loaded);
}

/**
 * Node has no public way to ask whether an ES module is loaded. But `require(esm)` returns a loaded module without a
 * look at the source that it is given, and fails on ours otherwise, leaving no trace.
 */
export function peekEsModule(url: string): { loaded: boolean; namespace?: object } {
  if (!url.startsWith('file:') || /[?#]/.test(url)) return { loaded: false };
  const path = fileURLToPath(url);
  const probe = new Module(path) as unknown as Compilable;
  try {
    quietly(() => probe._compile('(', path, 'module'));
    return { loaded: true, namespace: isModuleNamespaceObject(probe.exports) ? (probe.exports as object) : undefined };
  } catch (error) {
    const { code } = Object(error);
    return { loaded: code === 'ERR_REQUIRE_ASYNC_MODULE' || code === 'ERR_REQUIRE_CYCLE_MODULE' };
  }
}
