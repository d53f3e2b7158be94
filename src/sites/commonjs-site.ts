// The site of a name that rewritten CommonJS defines. The variable and the exports that are tied to it are patched as one.

import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { exportNameOf, exportOfLocal, localWithoutVariable, memberKeyOf } from '../../runtime/contract/linkage.js';
import { realValue } from '../../runtime/layers/binding-cell.js';
import { exportedValue } from '../../runtime/layers/export-getters.js';
import type { Layer, Undo } from '../../runtime/layers/layer.js';
import { addPropertyLayer, propertyCellOf, realProperty } from '../../runtime/layers/property-cell.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { exportsOfLocal, localOfExport } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { evaluationAt, hasFinished } from '../../runtime/modules/real-exports.js';
import { factsOf, nameFactsOf, slotOf } from '../../runtime/modules/records.js';
import { currentOfName, definitionSite, layerOver, moduleOf, patchVariable } from './definition-site.js';
import { onEachEvaluation } from './each-evaluation.js';
import type { Site, SiteRequest } from './site.js';

const { isProxy } = builtin('node:util').types;

/** The variables and the exports that are one thing. */
interface Ties {
  variables: string[];
  exports: string[];
}

export function commonJsSite(url: string, local: string, request: SiteRequest): Site {
  const ties = (): Ties => tiesOf(url, local, evaluationAt(url));
  return {
    ...definitionSite(url, [local], request),
    aliases() {
      const { variables, exports } = ties();
      const locals = new Set([
        ...variables,
        ...exports.map((name) => localOfExport(url, name) ?? localWithoutVariable(name)),
      ]);
      return [...locals].flatMap((each) => (each === local ? [] : { kind: 'definition', url, path: [each] }));
    },
    apply: (layer) => patchTies(url, local, layer),
  };
}

/** The text tells most. Once the module has run, so does holding the very same function or object, or else `fake`. */
function tiesOf(url: string, local: string, evaluation: Evaluation | undefined, fake?: unknown): Ties {
  const exported = exportOfLocal(local);
  const variables = new Set(exported === undefined ? [local] : []);
  const exports = new Set(exported === undefined ? [] : [exported]);
  const module = evaluation && hasFinished(evaluation) ? moduleOf(evaluation) : undefined;
  if (evaluation && module) {
    const real = realIn(evaluation, local);
    const isSame = (value: unknown): boolean =>
      isObject(real) && (value === real || (value === fake && isObject(fake)));
    const whole = realProperty(module, 'exports');
    if (isSame(whole)) exports.add('default');
    for (const key of isObject(whole) && !isProxy(whole) ? Object.keys(whole) : []) {
      if (isSame(exportedValue(whole as object, key))) exports.add(exportNameOf(key));
    }
    // A variable that the module assigns to may only have started as this value.
    const own = exported === undefined ? undefined : factsOf(evaluation.url)?.names;
    for (const each of own ?? []) {
      if (each.kind === 'own' && !each.assigned && !each.fixed && isSame(realIn(evaluation, each.name)))
        variables.add(each.name);
    }
    const facts = nameFactsOf(url, local);
    if (facts?.kind === 'own' && facts.assigned)
      for (const name of exports) if (exportOfLocal(localOfExport(url, name) ?? '') === undefined) exports.delete(name);
  }
  for (const variable of variables) for (const name of exportsOfLocal(url, variable)) exports.add(name);
  return { variables: [...variables], exports: [...exports] };
}

function realIn(evaluation: Evaluation, local: string): unknown {
  const exported = exportOfLocal(local);
  if (exported === undefined) return realValue(evaluation, slotOf(evaluation.url, local) ?? -1)[0];
  const [holder, key] = propertyOf(evaluation, exported) ?? [];
  return holder && key && realProperty(holder, key);
}

function propertyOf(evaluation: Evaluation, name: string): [holder: object, key: string] | undefined {
  const module = moduleOf(evaluation);
  if (!module || name === 'default') return module && [module, 'exports'];
  const exports = realProperty(module, 'exports');
  return isObject(exports) ? [exports, memberKeyOf(name)] : undefined;
}

function patchTies(url: string, local: string, layer: Layer): Undo {
  const undos: Undo[] = [];
  const patched = new Set<string>();
  const once = (what: string, step: () => Undo): void => {
    if (!patched.has(what)) undos.push(step());
    patched.add(what);
  };
  const patchNames = ({ variables, exports }: Ties): void => {
    for (const name of variables) once(`variable ${name}`, () => patchVariable(url, name, layer));
    // A read says nothing here: an exports object is compared with its patches whenever it is handed out.
    const unwatched = { ...layer, fate: undefined };
    for (const name of exports) once(`export ${name}`, () => moduleState(url).patchCopiedExport(name, unwatched));
  };
  const holders = new Map<Evaluation, Map<string, object>>();
  const attach = (evaluation: Evaluation): void => {
    const ties = tiesOf(url, local, evaluation, layer.value);
    patchNames(ties);
    const known = holders.get(evaluation) ?? new Map<string, object>();
    holders.set(evaluation, known);
    for (const name of ties.exports) {
      const [holder, key] = propertyOf(evaluation, name) ?? [];
      if (!holder || key === undefined) continue;
      if (known.get(name) === holder) propertyCellOf(holder, key)?.reapply();
      else if (isToPatch(evaluation, name, holder, key, ties)) {
        known.set(name, holder);
        undos.push(patchExportProperty(evaluation, holder, key, ties.variables[0], layer));
      }
    }
  };
  const undo = (): void => {
    for (const each of undos.splice(0).reverse()) each();
  };
  // The variable goes first, so that it is patched at each checkpoint before its exports are.
  patchNames(tiesOf(url, local, undefined));
  return onEachEvaluation(url, attach, undo);
}

/** A getter follows its variable. What cannot be redefined is left to the importers' own reads. */
function isToPatch(evaluation: Evaluation, name: string, holder: object, key: string, { variables }: Ties): boolean {
  const own = Reflect.getOwnPropertyDescriptor(holder, key);
  if (
    own
      ? !own.configurable || (own.get && variables.length > 0 && !propertyCellOf(holder, key))
      : !Object.isExtensible(holder)
  )
    return false;
  return currentOfName(evaluation, localWithoutVariable(name)).length > 0;
}

function patchExportProperty(
  evaluation: Evaluation,
  holder: object,
  key: string,
  variable: string | undefined,
  layer: Layer,
): Undo {
  // The module may have exported its variable while that held the fake.
  const [current] = variable === undefined ? [] : currentOfName(evaluation, variable);
  if (variable !== undefined && !propertyCellOf(holder, key) && Object.is(Reflect.get(holder, key), current)) {
    Reflect.set(holder, key, realIn(evaluation, variable));
  }
  const real = realProperty(holder, key);
  if (layer.onlyIf && !layer.onlyIf(real)) return () => {};
  return addPropertyLayer(holder, key, { ...layerOver(real, layer), kind: 'value' });
}
