// Looks into Node's own module caches, for modules that we did not rewrite. Nothing here runs a user's module for the first time.

import { evaluateEsModule } from '../builtins/node/evaluate-es-module.js';
import { builtin } from '../builtins/shield.js';
import type { Resolution } from '../contract/protocol.js';
import type { Found } from '../layers/layer.js';

const Module = builtin('node:module');
const { fileURLToPath, pathToFileURL } = builtin('node:url');
const { isModuleNamespaceObject } = builtin('node:util').types;

const ownRequire = Module.createRequire(import.meta.url);
const namespaces = new Map<string, object>();
const commonJsUrls = new WeakMap<object, string | undefined>();

/** `module.exports` of a builtin, or of a CommonJS or JSON module that has run. */
export function commonJsExports(url: string): Found {
  if (url.startsWith('node:')) return [builtin(url)];
  const entry = url.startsWith('file:') ? ownRequire.cache[fileURLToPath(url)] : undefined;
  return entry?.loaded && !isModuleNamespaceObject(entry.exports) ? [entry.exports] : [];
}

/**
 * Node has no public way to ask whether an ES module is loaded. But `require(esm)` returns a loaded module without a
 * look at the source that it is given, and fails on ours otherwise, leaving no trace.
 */
export function peekEsModule(url: string): { loaded: boolean; namespace?: object } {
  if (!url.startsWith('file:') || /[?#]/.test(url)) return { loaded: false };
  const known = namespaces.get(url);
  if (known) return { loaded: true, namespace: known };
  try {
    const namespace = evaluateEsModule('(', fileURLToPath(url));
    if (isModuleNamespaceObject(namespace)) namespaces.set(url, namespace as object);
    return { loaded: true, namespace: namespaces.get(url) };
  } catch (error) {
    const { code } = Object(error);
    return { loaded: code === 'ERR_REQUIRE_ASYNC_MODULE' || code === 'ERR_REQUIRE_CYCLE_MODULE' };
  }
}

/** The file whose `module.exports` is this object. */
export function commonJsUrlOf(object: object): string | undefined {
  if (!commonJsUrls.has(object)) {
    // An entry point that hands on another file's object comes before that file.
    const path = Object.keys(ownRequire.cache).find((each) => ownRequire.cache[each]?.exports === object);
    commonJsUrls.set(object, path && !path.endsWith('.json') ? pathToFileURL(path).href : undefined);
  }
  return commonJsUrls.get(object);
}

let lastLink = 0;

/** Has Node make the ES module of a builtin, or of CommonJS that has run. False if `require(esm)` is turned off. */
export function linkNow(url: string): boolean {
  const path = `${ownRequire.resolve('./api.cjs')}.${++lastLink}.mjs`;
  try {
    evaluateEsModule(`import ${JSON.stringify(url)}`, path);
    return true;
  } catch {
    return false;
  }
}

export function requiredCount(): number {
  return Object.keys(ownRequire.cache).length;
}

/** What a CommonJS file has required, builtins aside. */
export function requiredBy(url: string): string[] {
  const children = ownRequire.cache[fileURLToPath(url)]?.children ?? [];
  return children.flatMap(({ filename }) => (filename ? pathToFileURL(filename).href : []));
}

/** Whether `require()` has given it, so that CommonJS may hold its exports. */
export function isRequired(url: string): boolean {
  return url.startsWith('file:') && ownRequire.cache[fileURLToPath(url)] !== undefined;
}

export function cachedModuleAt(url: string): { exports: unknown } | undefined {
  return url.startsWith('file:') ? ownRequire.cache[fileURLToPath(url)] : undefined;
}

/** What `require(id)` in that file leads to. */
export function resolveRequire(parent: string, id: string): Resolution {
  try {
    const found = Module.createRequire(parent).resolve(id);
    return { url: Module.isBuiltin(found) ? found.replace(/^(?:node:)?/, 'node:') : pathToFileURL(found).href };
  } catch (error) {
    return { failure: (error as Error).message.split('\n')[0] as string };
  }
}
