import { builtinUrlOf } from '../../runtime/builtins/builtin-objects.js';
import { builtin } from '../../runtime/builtins/shield.js';
import type { Layer, Undo } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import { scanOf } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { commonJsUrlOf, linkNow } from '../../runtime/modules/node-caches.js';

const linked = new Map<string, boolean>();

/**
 * The named exports of a builtin or a CommonJS module are copies that Node makes of its object, at the first `import`.
 * They would miss a patch of the object, or if made during one, keep it for good. Call this before the object changes.
 */
export function patchNamedExport(object: object, key: PropertyKey, layer: Layer): Undo {
  const url = typeof key === 'string' && key !== 'default' ? moduleUrlOf(object) : undefined;
  if (!url) return () => {};
  if (!linked.has(url)) linked.set(url, linkNow(url));
  const remove = moduleState(url).patchExport({ ...layer, path: [key as string] });
  return () => {
    remove();
    if (!linked.get(url)) builtin('node:module').syncBuiltinESMExports();
  };
}

function moduleUrlOf(object: object): string | undefined {
  const url = builtinUrlOf(object) ?? (registry.loaderClient && commonJsUrlOf(object));
  // A file that some tool compiled to CommonJS would run again if it were imported.
  return url?.startsWith('file:') && scanOf(url).skip?.reason !== 'commonjs' ? undefined : url;
}
