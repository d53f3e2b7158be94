// The site of a name that a rewritten module defines.

import { get, isObject } from '../../runtime/builtins/shield.js';
import { exportOfLocal, memberKeyOf } from '../../runtime/contract/linkage.js';
import type { OwnName } from '../../runtime/contract/protocol.js';
import { BindingCell, currentValue } from '../../runtime/layers/binding-cell.js';
import { exportedValue } from '../../runtime/layers/export-getters.js';
import { unwrap } from '../../runtime/layers/forwarder.js';
import { allOrNothing, type Found, type Layer, type Undo } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { propertyCellOf, realProperty } from '../../runtime/layers/property-cell.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { exportsOfLocal } from '../../runtime/modules/graph.js';
import { moduleState, onceCommonJsRuns } from '../../runtime/modules/module-state.js';
import { cachedModuleAt } from '../../runtime/modules/node-caches.js';
import { evaluationAt, hasFinished, realOfName } from '../../runtime/modules/real-exports.js';
import { nameFactsOf, recordOf, slotOf } from '../../runtime/modules/records.js';
import { notIsolated, showLocal, showModule } from '../support/wording.js';
import { definitionAliases } from './aliases/definition-aliases.js';
import { onEachEvaluation } from './each-evaluation.js';
import { notPatchable } from './name-errors.js';
import { holderOf, realBelow } from './paths.js';
import { patchProperty } from './property-site.js';
import type { Site, SiteRequest } from './site.js';

const WHY_FIXED = {
  meta: "it cannot be replaced as a whole. Patch one of its members, such as 'import.meta.url'",
  using: 'it is declared with `using`, which cannot be assigned to. Patch what it is initialised from',
  eval: 'it is a const in a module whose direct eval() may assign to it. Declare it with let, or call (0, eval)()',
};

/** A name that a rewritten module defines, or a path from one. */
export function definitionSite(url: string, path: Path, request: SiteRequest): Site {
  const [name = '', ...members] = path;
  const first = evaluationAt(url);
  if (first && members.length > 0) findHolder(first, path, request);
  return {
    place: () => ({ kind: 'definition', url, path }),
    real() {
      const evaluation = evaluationAt(url);
      return evaluation && currentOfName(evaluation, name).length > 0 ? realBelow(realOfName(url, name), members) : [];
    },
    aliases: () => definitionAliases(url, path).map((each) => ({ kind: 'definition', url, path: each })),
    apply: (layer) =>
      allOrNothing([
        () => patchAt(url, path, layer, request),
        () => patchAliases(url, path, layer, request),
        () => (members.length === 0 ? patchCopiesOfEsExport(url, name, layer) : () => {}),
      ]),
  };
}

function patchAt(url: string, path: Path, layer: Layer, request: SiteRequest): Undo {
  return path.length > 1 ? patchMember(url, path, layer, request) : patchVariable(url, path[0] as string, layer);
}

export function patchAliases(url: string, path: Path, layer: Layer, request: SiteRequest): Undo {
  // A copy that is made under the patch holds the fake already.
  const onlyIf = (real: unknown): boolean =>
    isObject(real) && real !== layer.value && unwrap(real, true) === real && (layer.onlyIf?.(real) ?? true);
  return allOrNothing(
    definitionAliases(url, path).map((alias) => () => patchAt(url, alias, { ...layer, onlyIf }, request)),
  );
}

/** CommonJS that has destructured it, and import-in-the-middle's wrappers, do not follow the variable. */
function patchCopiesOfEsExport(url: string, local: string, layer: Layer): Undo {
  const patchCopies = (): Undo =>
    allOrNothing(
      exportsOfLocal(url, local).map((name) => () => moduleState(url).copies.patchCopiedExport(name, layer)),
    );
  return recordOf(url)?.isWrapped ? patchCopies() : onceCommonJsRuns(patchCopies);
}

export const moduleOf = (evaluation: Evaluation): { exports: unknown } | undefined =>
  evaluation.module ?? cachedModuleAt(evaluation.url);

/** Empty until it has its value. An export without a variable is declared with `void 0` by compilers. */
export function currentOfName(evaluation: Evaluation, name: string): Found {
  const exported = exportOfLocal(name);
  if (exported === undefined) {
    const slot = readySlot(evaluation, name);
    return slot === undefined ? [] : [evaluation.access(slot)];
  }
  const module = moduleOf(evaluation);
  if (exported === 'default') return module && hasFinished(evaluation) ? [module.exports] : [];
  const exports = module && realProperty(module, 'exports');
  const value = isObject(exports)
    ? (hasFinished(evaluation) ? get : exportedValue)(exports, memberKeyOf(exported))
    : undefined;
  return value !== undefined || hasFinished(evaluation) ? [value] : [];
}

function ownName(url: string, name: string): OwnName | undefined {
  const facts = nameFactsOf(url, name);
  return facts?.kind === 'own' ? facts : undefined;
}

/** The name's slot, once its declaration has run. */
function readySlot(evaluation: Evaluation, name: string): number | undefined {
  const facts = ownName(evaluation.url, name);
  const slot = facts && Math.max(evaluation.checkpoint, 0) >= facts.readyAt ? slotOf(evaluation.url, name) : undefined;
  return slot !== undefined && currentValue(evaluation, slot).length > 0 ? slot : undefined;
}

export function layerOver(real: unknown, layer: Layer): Layer {
  return layer.valueFor ? { ...layer, value: layer.valueFor(real) } : layer;
}

export function patchVariable(url: string, name: string, layer: Layer): Undo {
  const subject = (): string => `'${name}' in ${showModule(url)}`;
  const fixed = ownName(url, name)?.fixed;
  if (fixed) throw notPatchable(`Cannot patch ${subject()}: ${WHY_FIXED[fixed]}.`);

  const cells = new Map<Evaluation, { cell: BindingCell; applied: Layer }>();
  const attach = (evaluation: Evaluation): void => {
    cells.get(evaluation)?.cell.reapply();
    const slot = cells.has(evaluation) ? undefined : readySlot(evaluation, name);
    if (slot === undefined) return;
    const cell = BindingCell.of(evaluation, slot);
    if (layer.onlyIf && !layer.onlyIf(cell.real)) return;
    if (!cell.accepts(layer)) {
      throw notIsolated(
        subject(),
        'a variable holds one value for all tests, and only a function or an object can answer each in its own way',
        'Patch it outside isolate(), in a test that runs alone. An export can also be patched in its importer.',
      );
    }
    const applied = layerOver(cell.real, layer);
    cell.add(applied);
    cells.set(evaluation, { cell, applied });
  };
  return onEachEvaluation(url, attach, () => {
    for (const { cell, applied } of cells.values()) cell.remove(applied);
  });
}

/** Undefined while the top level may still supply it. */
function findHolder(evaluation: Evaluation, path: Path, request: SiteRequest): object | undefined {
  const [name = '', ...members] = path;
  const root = currentOfName(evaluation, name);
  if (root.length === 0) return undefined;
  try {
    return holderOf(root[0], [showLocal(name), ...members], request);
  } catch (error) {
    if (!hasFinished(evaluation)) return undefined;
    throw error;
  }
}

function patchMember(url: string, path: Path, layer: Layer, request: SiteRequest): Undo {
  const key = path.at(-1) as string;
  const patched = new Map<Evaluation, { holder: object; undo: Undo }>();
  const attach = (evaluation: Evaluation): void => {
    const known = patched.get(evaluation);
    if (known) propertyCellOf(known.holder, key)?.reapply();
    const holder = known ? undefined : findHolder(evaluation, path, request);
    if (!holder || (layer.onlyIf && (Object.isFrozen(holder) || !layer.onlyIf(realProperty(holder, key))))) return;
    const applied = layer.valueFor ? layerOver(realProperty(holder, key), layer) : layer;
    patched.set(evaluation, { holder, undo: patchProperty(holder, key, { ...applied, kind: 'value' }) });
  };
  return onEachEvaluation(url, attach, () => {
    for (const { undo } of patched.values()) undo();
  });
}
