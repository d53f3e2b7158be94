import { builtin } from '../../runtime/builtins/shield.js';
import type { LoaderClient } from '../../runtime/contract/protocol.js';
import { registry } from '../../runtime/link/registry.js';

/** A suite that has changed only its import runs without our flag. It then gets a loader that serves copies alone. */
export function copiesLoader(): LoaderClient {
  if (!registry.loaderClient && !registry.copiesLoader)
    builtin('node:module').createRequire(import.meta.url)('./for-drop-ins.cjs');
  return (registry.loaderClient ?? registry.copiesLoader) as LoaderClient;
}
