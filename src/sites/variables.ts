// Reads and patches a rewritten module's own variables.

import { get, isObject, shielded } from '../../runtime/builtins/index.js';
import { notPatchable } from '../../runtime/contract/errors.js';
import { exportOfLocal, memberKeyOf } from '../../runtime/contract/linkage.js';
import type { Found, Layer, Undo } from '../../runtime/layers/index.js';
import { exportedValue, layerOver, realProperty } from '../../runtime/layers/index.js';
import type { Instance, Module } from '../../runtime/modules/index.js';
import { notIsolated, showModule } from '../support/wording.js';

const WHY_FIXED = {
  meta: "it cannot be replaced as a whole. Patch one of its members, such as 'import.meta.url'",
  using: 'it is declared with `using`, which cannot be assigned to. Patch what it is initialised from',
  eval: 'it is a const in a module whose direct eval() may assign to it. Declare it with let, or call (0, eval)()',
};

/** Empty until it has its value. An export without a variable is declared with `void 0` by compilers. */
export function currentOfName(instance: Instance, name: string): Found {
  const exported = exportOfLocal(name);
  if (exported === undefined) return instance.isReady(name) ? instance.variable(name) : [];
  const { commonJs, hasFinished } = instance;
  if (exported === 'default') return commonJs && hasFinished ? [commonJs.exports] : [];
  const exports = commonJs && realProperty(commonJs, 'exports');
  const value = isObject(exports) ? (hasFinished ? get : exportedValue)(exports, memberKeyOf(exported)) : undefined;
  return value !== undefined || hasFinished ? [value] : [];
}

export function patchVariable(module: Module, name: string, layer: Layer): Undo {
  const subject = (): string => `'${name}' in ${showModule(module)}`;
  const facts = module.named(name);
  if (facts?.kind === 'own' && facts.fixed) throw notPatchable(`Cannot patch ${subject()}: ${WHY_FIXED[facts.fixed]}.`);
  const undos = new Map<Instance, Undo>();
  const attach = (instance: Instance): void => {
    const cell = instance.openCell(name);
    if (undos.has(instance)) cell?.reapply();
    if (!cell || undos.has(instance) || (layer.onlyIf && !layer.onlyIf(cell.real))) return;
    if (!cell.accepts(layer)) {
      throw notIsolated(
        subject(),
        'a variable holds one value for all tests, and only a function or an object can answer each in its own way',
        'Patch it outside isolate(), in a test that runs alone. An export can also be patched in its importer.',
      );
    }
    undos.set(instance, cell.add(layerOver(cell.real, layer)));
  };
  return module.state.onEachInstance(attach, () => {
    for (const undo of undos.values()) undo();
  });
}

/**
 * Passes by an importer that holds what an instance of the module does, as `patchedIn` lists it. That is no copy, and may be
 * the instance's own spy, or what the module has assigned over the patch.
 */
export function onlyForCopies(module: Module, layer: Layer, patchedIn: (instance: Instance) => unknown[]): Layer {
  const isCopy = (held: unknown): boolean =>
    held === layer.value || shielded(() => !module.instances.some((each) => patchedIn(each).includes(held)));
  return { ...layer, onlyIf: (held) => isCopy(held) && (layer.onlyIf?.(held) ?? true) };
}
