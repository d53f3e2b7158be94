import { builtin } from '../../runtime/builtins/primordials.js';
import { registry } from '../../runtime/link/registry.js';
import type { SharedApi } from '../api.js';

function loadApi(): SharedApi {
  const path = builtin('node:url').fileURLToPath(new URL('./api.cjs', import.meta.url));
  const { exports, save } = registry.loader?.loadBundle(path) ?? {
    exports: builtin('node:module').createRequire(path)(path),
  };
  // At the end, V8 has compiled the functions that tests really use.
  if (save) process.once('exit', () => registry.engine?.shielded(save));
  return (exports as typeof import('../api.js')).createApi((url) => import(url));
}

// A second installed copy hands out the first one's functions, so that there is one set of patches and mocks.
registry.api ??= loadApi();
export const api = registry.api as SharedApi;
