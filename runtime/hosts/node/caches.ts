// Looks into Node's own module caches, without running any module.

import { getOrMake } from '../../builtins/maps.js';
import { evaluateEsModule } from '../../builtins/node/evaluate-es-module.js';
import { ownRequire } from '../../builtins/realm.js';
import { builtin, isObject } from '../../builtins/shield.js';
import { runningTopLevel } from '../../builtins/stack.js';
import type { Link } from '../../contract/protocol.js';
import { fileUrlOf } from '../../contract/urls.js';
import { realProperty } from '../../layers/property-cell.js';
import type { Host } from '../../link/host.js';
import { registry } from '../../link/registry.js';
import { loader, recordOf } from './client.js';

const { fileURLToPath } = builtin('node:url');
const { isModuleNamespaceObject } = builtin('node:util').types;
const { cache } = ownRequire;

export function requiredModule(url: string): ReturnType<Host['required']> {
  if (url.startsWith('node:')) return { exports: builtin(url), loaded: true };
  return url.startsWith('file:') ? cache[fileURLToPath(url)] : undefined;
}

const namespaces = new Map<string, object>();

/**
 * Node has no public way to ask whether an ES module has loaded. But `require(esm)` returns a loaded module without a
 * look at the source that it is given, and fails on ours otherwise, leaving no trace.
 */
export function importedModule(url: string): ReturnType<Host['imported']> {
  if (namespaces.has(url)) return { namespace: namespaces.get(url) };
  if (!url.startsWith('file:') || /[?#]/.test(url) || (!recordOf(url) && mayAwaitItsTurn(url))) return undefined;
  try {
    const namespace = evaluateEsModule('(', fileURLToPath(url));
    if (isModuleNamespaceObject(namespace)) namespaces.set(url, namespace as object);
    return { namespace: namespaces.get(url) };
  } catch (error) {
    const { code } = Object(error);
    return code === 'ERR_REQUIRE_ASYNC_MODULE' || code === 'ERR_REQUIRE_CYCLE_MODULE'
      ? { namespace: undefined }
      : undefined;
  }
}

/** `require(esm)` would run a module that is linked and has not run. While unseen modules start, only their imports have. */
function mayAwaitItsTurn(url: string): boolean {
  const running = runningTopLevel();
  return !!running && running !== url && !recordOf(running) && !unseenLinks(running).some(([, each]) => each === url);
}

const linksByRoot = new Map<string, Link[]>();

export function unseenLinks(url: string): Link[] {
  return getOrMake(linksByRoot, url, () => loader().ask('unhookedLinks', url));
}

const pathsByExports = new WeakMap<object, string>();
/** Those whose exports are not indexed yet, in the order in which they started. */
let newPaths: string[] | undefined;

/** The file whose `module.exports` is this object. An entry point that hands on another file's object beats that file. */
export function commonJsUrlOf(object: object): string | undefined {
  if (!newPaths) registry.listeners.compile?.push((path) => newPaths?.push(path));
  const stillRunning: string[] = [];
  for (const path of newPaths ?? Object.keys(cache)) {
    const module = path.endsWith('.json') ? undefined : cache[path];
    const exports = module && realProperty(module, 'exports');
    if (isObject(exports) && !pathsByExports.has(exports)) pathsByExports.set(exports, path);
    if (module?.loaded === false) stillRunning.push(path);
  }
  newPaths = stillRunning;
  const path = pathsByExports.get(object);
  return path && fileUrlOf(path);
}
