import type { OwnName } from '../../runtime/contract/protocol.js';
import { BindingCell, currentValue } from '../../runtime/layers/binding-cell.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { propertyCellOf, realProperty } from '../../runtime/layers/property-cell.js';
import type { Layer, Undo } from '../../runtime/layers/scopes.js';
import type { ModuleInstance } from '../../runtime/link/module-instance.js';
import { loadedModule } from '../../runtime/modules/graph.js';
import { instanceAt, realOfName, slotOf } from '../../runtime/modules/real-exports.js';
import { notIsolated, showModule } from '../support/wording.js';
import { followInstances } from './following.js';
import { notPatchable } from './name-errors.js';
import { holderOf, realBelow } from './paths.js';
import { patchProperty } from './property-site.js';
import type { Request, Site } from './site.js';

const WHY_FIXED = {
  using: 'it is declared with `using`, which cannot be assigned to. Patch what it is initialised from',
  eval: 'it is a const in a module whose direct eval() may assign to it. Declare it with let, or call (0, eval)()',
};

/** A name that a rewritten module defines, or a path from one. */
export function definitionSite(url: string, path: Path, request: Request): Site {
  const [name = '', ...members] = path;
  const first = instanceAt(url);
  if (first && members.length > 0) findHolder(first, path, request);
  return {
    place: () => ({ kind: 'definition', url, path }),
    real() {
      const instance = instanceAt(url);
      return instance && readySlot(instance, name) !== undefined ? realBelow(realOfName(url, name), members) : [];
    },
    apply: (layer) =>
      members.length > 0 ? patchMember(url, path, layer, request) : patchVariable(url, name, layer, request),
  };
}

function ownName(url: string, name: string): OwnName | undefined {
  const loaded = loadedModule(url);
  const facts = loaded?.facts?.names[loaded.slots.get(name) ?? -1];
  return facts?.kind === 'own' ? facts : undefined;
}

/** The name's slot, once its declaration has run. */
function readySlot(instance: ModuleInstance, name: string): number | undefined {
  const facts = ownName(instance.url, name);
  const slot = facts && Math.max(instance.checkpoint, 0) >= facts.readyAt ? slotOf(instance, name) : undefined;
  return slot !== undefined && currentValue(instance, slot).length > 0 ? slot : undefined;
}

function layerOver(real: unknown, layer: Layer): Layer {
  return layer.valueFor ? { ...layer, value: layer.valueFor(real) } : layer;
}

function patchVariable(url: string, name: string, layer: Layer, { caller }: Request): Undo {
  const subject = (): string => `'${name}' in ${showModule(url)}`;
  const fixed = ownName(url, name)?.fixed;
  if (fixed) throw notPatchable(`Cannot patch ${subject()}: ${WHY_FIXED[fixed]}.`);

  const cells = new Map<ModuleInstance, { cell: BindingCell; applied: Layer }>();
  const attach = (instance: ModuleInstance): void => {
    cells.get(instance)?.cell.reapply();
    const slot = cells.has(instance) ? undefined : readySlot(instance, name);
    if (slot === undefined) return;
    const cell = BindingCell.of(instance, slot);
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
    cells.set(instance, { cell, applied });
  };
  return followInstances(url, caller, attach, () => {
    for (const { cell, applied } of cells.values()) cell.remove(applied);
  });
}

/** Undefined while the top level may still supply it. */
function findHolder(instance: ModuleInstance, path: Path, { create }: Request): object | undefined {
  const slot = readySlot(instance, path[0] as string);
  if (slot === undefined) return undefined;
  try {
    return holderOf(instance.access(slot), path, create);
  } catch (error) {
    if (instance.checkpoint < (loadedModule(instance.url)?.facts?.lastCheckpoint ?? 0)) return undefined;
    throw error;
  }
}

function patchMember(url: string, path: Path, layer: Layer, request: Request): Undo {
  const key = path.at(-1) as string;
  const patched = new Map<ModuleInstance, { holder: object; undo: Undo }>();
  const attach = (instance: ModuleInstance): void => {
    const known = patched.get(instance);
    if (known) propertyCellOf(known.holder, key)?.reapply();
    const holder = known ? undefined : findHolder(instance, path, request);
    if (!holder) return;
    const applied = layer.valueFor ? layerOver(realProperty(holder, key), layer) : layer;
    patched.set(instance, { holder, undo: patchProperty(holder, key, { ...applied, kind: 'value' }) });
  };
  return followInstances(url, request.caller, attach, () => {
    for (const { undo } of patched.values()) undo();
  });
}
