// Finds the real value of a name or an export, whatever is patched.
import { get, isObject, unshielded } from '../builtins/shield.js';
import { exportOfLocal, localWithoutVariable, memberKeyOf } from '../contract/linkage.js';
import { currentValue, realValue } from '../layers/binding-cell.js';
import type { Found } from '../layers/layer.js';
import { realProperty } from '../layers/property-cell.js';
import type { Evaluation } from '../link/evaluation.js';
import { registry } from '../link/registry.js';
import {
  commonJsModuleAt,
  exportsObjectOf,
  type Hop,
  hopsOf,
  importedUrl,
  isCommonJsLike,
  localOfExport,
} from './graph.js';
import { moduleState } from './module-state.js';
import { commonJsExports, peekEsModule } from './node-caches.js';
import { factsOf, recordOf, slotOf } from './records.js';

/** The evaluation that an importer of this very URL would get, or else the module's first. */
export function evaluationAt(url: string): Evaluation | undefined {
  const { evaluations } = moduleState(url);
  if (evaluations.length < 2) return evaluations[0];
  const module = evaluations[0]?.module && commonJsModuleAt(url);
  return evaluations.findLast((each) => (module ? each.module === module : each.url === url)) ?? evaluations[0];
}

/** The real value of one of a rewritten module's names, in a list that is empty while there is none yet. */
export function realOfName(url: string, name: string): Found {
  const exported = exportOfLocal(name);
  if (exported !== undefined) return memberOf(exportsObjectOf(url), exported);
  const evaluation = evaluationAt(url);
  const slot = evaluation && slotOf(evaluation.url, name);
  const facts = evaluation && slot !== undefined ? factsOf(evaluation.url)?.names[slot] : undefined;
  if (!evaluation || slot === undefined || !facts) return [];
  if (facts.kind === 'own') return realValue(evaluation, slot);
  if (facts.kind === 'global') return [realProperty(globalThis, name)];

  // An import is live, so it shows a patch at its definition. Only that module knows the real value.
  const source = importedUrl(evaluation.url, facts.specifier);
  const definition = source ? hopsOf(source, facts.imported).at(-1) : undefined;
  const real: Found = definition && factsOf(definition.url) ? realOfExport(definition) : [];
  return real.length > 0 && !facts.below ? real : currentValue(evaluation, slot);
}

/** The real value of an export, at its definition. */
export function realOfExport({ url, name }: Hop): Found {
  if (name === null) return [];
  if (factsOf(url))
    return realOfName(url, localOfExport(url, name) ?? (isCommonJsLike(url) ? localWithoutVariable(name) : name));
  if (isCommonJsLike(url)) {
    const cached = commonJsExports(url);
    const found = cached.length > 0 || !recordOf(url) ? cached : valueSeenByImporters(url, 'default');
    return memberOf(found, name);
  }
  const { namespace } = peekEsModule(url);
  if (namespace) return [Reflect.get(namespace, name)];
  return recordOf(url) ? valueSeenByImporters(url, name) : [];
}

function memberOf(exports: Found, name: string): Found {
  if (exports.length === 0 || name === 'default') return exports;
  return [isObject(exports[0]) ? realProperty(exports[0], memberKeyOf(name)) : undefined];
}

/** Whether its top level has run to its end, or as far as we can tell. */
export function hasFinished({ module, checkpoint, url }: Evaluation): boolean {
  return checkpoint >= (module ? Infinity : (factsOf(url)?.lastCheckpoint ?? 0));
}

// For what Node's caches do not give away: a module with top-level await, or JSON that tsx compiled.
function valueSeenByImporters(url: string, name: string): Found {
  for (const evaluation of registry.evaluations) {
    for (const [slot, facts] of factsOf(evaluation.url)?.names.entries() ?? []) {
      const source = facts.kind === 'import' ? importedUrl(evaluation.url, facts.specifier) : undefined;
      if (!source || facts.kind !== 'import') continue;
      const leadsHere = hopsOf(source, facts.imported ?? name).some((hop) => hop.url === url && hop.name === name);
      const found: Found = leadsHere ? currentValue(evaluation, slot) : [];
      if (found.length > 0) return facts.imported === null ? [Reflect.get(found[0] as object, name)] : found;
    }
  }
  return [];
}

export function isLoaded(url: string): boolean {
  return (
    !url.startsWith('file:') ||
    recordOf(url) !== undefined ||
    commonJsExports(url).length > 0 ||
    peekEsModule(url).loaded
  );
}

/** Like `realOfExport`, with the patches that were applied to the variable or to the exports object. */
export function currentExport({ url, name }: Hop): Found {
  if (name === null) return [];
  if (isCommonJsLike(url)) {
    const [exports] = exportsObjectOf(url);
    const key = memberKeyOf(name);
    if (name === 'default') return exports === undefined ? [] : [commonJsModuleAt(url)?.exports ?? exports];
    return isObject(exports) && key in exports ? [unshielded(() => get(exports, key))] : [];
  }
  if (!factsOf(url)) return realOfExport({ url, name });
  const evaluation = moduleState(url).evaluations.find((each) => each.url === url);
  const slot = slotOf(url, localOfExport(url, name) ?? name);
  return evaluation && slot !== undefined ? currentValue(evaluation, slot) : [];
}
