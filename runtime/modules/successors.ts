// Evaluates modules again, and has every importer read the new instances in place of the first.

import { get, isObject, shielded } from '../builtins/shield.js';
import { memberKeyOf } from '../contract/linkage.js';
import { host } from '../hosts/index.js';
import type { Undo } from '../layers/layer.js';
import { FurtherInstance } from './further-instance.js';
import type { Instance } from './instance.js';
import type { Module } from './module.js';

/** CommonJS that is due to run again. In a cycle it must do so at the very `require` that first ran it. */
const due = new Map<Module, () => void>();

export const startIfDue = (module: Module): void => due.get(module.original)?.();

/**
 * A new instance is linked to the first instances of its imports, and reads their successors like any importer. So each
 * module must come after its imports. `keep` gets the undo of each.
 */
export async function startSuccessors(modules: Module[], parent: Module, keep: (undo: Undo) => void): Promise<void> {
  const left = new Set(modules);
  const start = (module: Module): Promise<void> | undefined => {
    due.delete(module);
    if (!left.delete(module)) return undefined;
    return module.hasExportsObject ? void requireAgain(module, parent, keep) : importAgain(module, parent, keep);
  };
  try {
    for (const module of modules) {
      await shielded(() => {
        for (const each of host.evaluator.canNest && due.size === 0 && module.hasExportsObject ? left : [])
          if (each.hasExportsObject) due.set(each, () => start(each));
        return start(module);
      });
    }
  } finally {
    shielded(() => due.clear());
  }
}

async function importAgain(module: Module, parent: Module, keep: (undo: Undo) => void): Promise<void> {
  const count = module.instances.length;
  const namespace = await host.evaluator.import(new FurtherInstance(module, parent, {}).link());
  const read = (name: string): unknown => get(namespace, name);
  shielded(() => keep(module.state.addSuccessor({ instance: module.instances[count], read })));
}

/** It takes its place before its first statement, so that a cycle finds it. */
function requireAgain(module: Module, parent: Module, keep: (undo: Undo) => void): void {
  const known = new Set(module.instances);
  let successor: Instance | undefined;
  const read = (name: string): unknown => {
    const exports = successor?.evaluation.module?.exports;
    return name === 'default' ? exports : isObject(exports) ? get(exports, memberKeyOf(name)) : undefined;
  };
  const adopt = (instance: Instance): void => {
    if (successor || known.has(instance)) return;
    successor = instance;
    keep(module.state.addSuccessor({ instance, read }));
  };
  const stop = module.state.onEachInstance(adopt, () => {});
  try {
    new FurtherInstance(module, parent, {}).require();
  } finally {
    stop();
  }
}
