// An object that a module exports has other names: importers may hold copies of its members, as named exports.

import { builtinUrlOf } from '../../runtime/builtins/builtin-objects.js';
import { builtin } from '../../runtime/builtins/shield.js';
import { exportNameOf } from '../../runtime/contract/linkage.js';
import { isTypeScriptUrl, packageOf, parseStandInUrl } from '../../runtime/contract/urls.js';
import { currentValue } from '../../runtime/layers/binding-cell.js';
import { unwrap } from '../../runtime/layers/forwarder.js';
import type { Found, Layer, Undo } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import {
  type Hop,
  hasExport,
  hopsOf,
  importedUrl,
  importsOf,
  isCommonJsLike,
  localOfExport,
  scanOf,
} from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { commonJsUrlOf, linkNow } from '../../runtime/modules/node-caches.js';
import { evaluationAt, realOfExport } from '../../runtime/modules/real-exports.js';
import { factsOf, slotOf } from '../../runtime/modules/records.js';
import { type Caller, isOurFile } from '../support/caller.js';
import type { ModulePlace } from './site.js';

const linked = new Map<string, boolean>();
const homes = new WeakMap<object, ModulePlace>();

/**
 * The named exports of a builtin or a CommonJS module are copies that Node makes of its object, at the first `import`.
 * They would miss a patch of the object, or if made during one, keep it for good. Call this before the object changes.
 */
export function patchNamedExport(object: object, key: PropertyKey, layer: Layer): Undo {
  const url = typeof key === 'string' ? moduleUrlOf(object) : undefined;
  if (!url) return () => {};
  // Packages that import it have no reads of ours. A file that a tool has compiled would run again if it were imported.
  const isRewritten = !url.startsWith('node:') && factsOf(url) !== undefined;
  const isLinkable = !isRewritten && scanOf(url).format === 'commonjs' && !isTypeScriptUrl(url);
  if (isLinkable && !linked.has(url)) linked.set(url, linkNow(url));
  const remove = moduleState(url).patchCopiedExport(
    exportNameOf(key as string),
    isRewritten ? { ...layer, fate: undefined } : layer,
  );
  return () => {
    remove();
    if (linked.get(url) === false) builtin('node:module').syncBuiltinESMExports();
  };
}

function moduleUrlOf(object: object): string | undefined {
  return registry.loaderClient ? (builtinUrlOf(object) ?? commonJsUrlOf(object)) : builtinUrlOf(object);
}

/** The name that modules know an object by. The caller must have got it from somewhere, so its imports tell. */
export function homeOf(object: object, caller: Caller): ModulePlace | undefined {
  if (!registry.loaderClient) return undefined;
  if (object === globalThis) return { kind: 'global', url: '', path: [] };
  if (object === process.env) return { kind: 'export', url: 'node:process', path: ['env'] };
  const known = homes.get(object);
  if (known) return known;
  const isIt = ([value]: Found): boolean => unwrap(value) === object;
  let hop: Hop | undefined;
  for (const facts of factsOf(caller.url)?.names ?? []) {
    const source =
      facts.kind === 'import' &&
      facts.imported !== null &&
      !facts.below &&
      isIt(valueOfImport(caller.url, facts.name)) &&
      importedUrl(caller.url, facts.specifier);
    if (source && facts.kind === 'import') hop ??= hopsOf(source, facts.imported).at(-1);
  }
  const url = hop
    ? undefined
    : (moduleUrlOf(object) ??
      importsOf(caller.url).find(
        (each) =>
          packageOf(each) &&
          !isOurFile(each) &&
          !factsOf(each) &&
          hasExport(each, 'default') &&
          isIt(realOfExport({ url: each, name: 'default' })),
      ));
  if (url) hop = { url, name: 'default' };
  if (!hop?.name || parseStandInUrl(hop.url)) return undefined;
  // The members of an exports object are exports themselves.
  const isExportsObject = hop.name === 'default' && isCommonJsLike(hop.url);
  const local = factsOf(hop.url) && !isExportsObject ? localOfExport(hop.url, hop.name) : undefined;
  homes.set(object, { kind: local ? 'definition' : 'export', url: hop.url, path: [local ?? hop.name] });
  return homes.get(object);
}

function valueOfImport(url: string, name: string): Found {
  const evaluation = evaluationAt(url);
  const slot = evaluation && slotOf(evaluation.url, name);
  return evaluation && slot !== undefined ? currentValue(evaluation, slot) : [];
}
