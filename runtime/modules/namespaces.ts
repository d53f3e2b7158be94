// Finds the module that a namespace object belongs to.
import { parseStandInUrl } from '../contract/urls.js';
import { currentValue, realValue } from '../layers/binding-cell.js';
import type { Evaluation } from '../link/evaluation.js';
import { registry } from '../link/registry.js';
import { exportNames, exportsObjectOf, hopsOf, importsOf, isCommonJsLike, localOfExport } from './graph.js';
import { moduleState } from './module-state.js';
import { commonJsExports } from './node-caches.js';
import { realOfExport } from './real-exports.js';
import { factsOf, recordOf, slotOf } from './records.js';

const urls = new WeakMap<object, string | undefined>();

export function rememberNamespace(namespace: object, url: string): void {
  urls.set(namespace, url);
}

/**
 * A namespace object does not tell its URL, so we try the modules that it can be: first the imports of `importer`,
 * then every rewritten module and its imports, the latest first.
 */
export function urlOfNamespace(namespace: object, importer?: string): string | undefined {
  if (!urls.has(namespace)) {
    const names = new Set(Reflect.ownKeys(namespace).filter((key) => typeof key === 'string'));
    let found: string | undefined;
    for (const url of candidates(importer)) {
      if (!isNamespaceOf(url, namespace, names)) continue;
      found = url;
      break;
    }
    urls.set(namespace, found);
  }
  return urls.get(namespace);
}

function* candidates(importer: string | undefined): Generator<string> {
  if (importer) yield* importsOf(importer).reverse();
  const linked = registry.evaluations.map(({ url }) => url).reverse();
  yield* linked;
  for (const url of linked)
    yield* importsOf(url)
      .reverse()
      .filter((each) => !factsOf(each));
}

function isNamespaceOf(url: string, namespace: object, names: Set<string>): boolean {
  if (parseStandInUrl(url)) return false;
  if (isCommonJsLike(url)) {
    const candidates = [...commonJsExports(url), ...exportsObjectOf(url)];
    return names.has('default') && candidates.includes(peek(namespace, 'default'));
  }
  // Node adds `__esModule` to what `require` gives, and finds names in CommonJS behind `export *` that we may not.
  const exported = exportNames(url);
  if (exported.length === 0 && names.size > 0) return false;
  const known = new Set([...exported, '__esModule']);
  if (![...names].every((name) => known.has(name)) || exported.length > names.size + ambiguous(url, exported, names)) {
    return false;
  }
  const own = exported.find((name) => localOfExport(url, name) !== undefined);
  const witnesses = own !== undefined && factsOf(url) ? [own] : exported.filter((name) => names.has(name));
  return witnesses.every((name) => isBackedBy(url, name, namespace));
}

/** A name that two `export *` both supply is left out of the namespace. */
function ambiguous(url: string, exported: string[], names: Set<string>): number {
  const stars = factsOf(url)?.exports.stars.length ?? 0;
  return stars < 2 ? 0 : exported.filter((name) => !names.has(name) && localOfExport(url, name) === undefined).length;
}

function isBackedBy(url: string, name: string, namespace: object): boolean {
  const definition = hopsOf(url, name).at(-1);
  if (!definition || definition.name === null || parseStandInUrl(definition.url)) return true;
  if (!factsOf(definition.url) || isCommonJsLike(definition.url)) {
    const real = realOfExport(definition);
    // A builtin's namespace holds the value that it had at first, and `require` refuses some ES modules.
    return real.length === 0 || definition.url.startsWith('node:') || Object.is(real[0], peek(namespace, name));
  }
  const evaluation = moduleState(definition.url).evaluations.find((each) => each.url === definition.url);
  const slot = evaluation && slotOf(evaluation.url, localOfExport(definition.url, definition.name) ?? '');
  if (evaluation && slot !== undefined && recordOf(definition.url)?.isWrapped) {
    return [...realValue(evaluation, slot), ...currentValue(evaluation, slot)].includes(peek(namespace, name));
  }
  return evaluation !== undefined && slot !== undefined && follows(evaluation, slot, () => peek(namespace, name));
}

/** Two copies of a module may hold equal values. Only the right one's namespace follows an assignment. */
function follows(evaluation: Evaluation, slot: number, read: () => unknown): boolean {
  const before = currentValue(evaluation, slot);
  if (!Object.is(before[0], read())) return false;
  if (before.length === 0) return true;
  const marker = {};
  evaluation.access(slot, true, marker);
  const followed = read() === evaluation.access(slot);
  evaluation.access(slot, true, before[0]);
  return followed;
}

// In a cycle, an export may be read before its declaration has run.
function peek(namespace: object, name: string): unknown {
  try {
    return Reflect.get(namespace, name);
  } catch {
    return undefined;
  }
}
