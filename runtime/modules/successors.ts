// Evaluates modules again, and has every importer read the new instances in place of the first.

import { get, getOwnPropertyDescriptor, isObject, shielded } from '../builtins/shield.js';
import { memberKeyOf } from '../contract/linkage.js';
import { instanceUrl, markOf } from '../contract/urls.js';
import { host } from '../hosts/index.js';
import type { Undo } from '../layers/layer.js';
import { realProperty } from '../layers/property-cell.js';
import { FurtherInstance } from './further-instance.js';
import { importsOf } from './graph.js';
import type { Instance } from './instance.js';
import type { Module } from './module.js';
import { moduleAt } from './module.js';
import type { Successor } from './module-state.js';

/** CommonJS that is due to run again. In a cycle it must do so at the very `require` that first ran it. */
const due = new Map<Module, () => void>();

/** The API fills this once some module must run again before it is handed out. */
export const renewal: {
  beforeRequire?(module: Module, parent: Module): void;
  afterImport?(module: Module, parent: Module): Promise<void>;
} = {};

export const startIfDue = (module: Module): void => due.get(module.original)?.();

/** What runs again in one go: a module, or the ES modules of a cycle, with the one that leads into it first. */
export type Batch = [Module, ...Module[]];

/**
 * A new instance is linked to the first instances of its imports, and reads their successors like any importer. So each
 * batch must come after its imports. `keep` gets the undo of each successor.
 */
export async function startSuccessors(batches: Batch[], parent: Module, keep: (undo: Undo) => void): Promise<void> {
  const left = new Set(batches.flat());
  const start = (module: Module): void => {
    due.delete(module);
    if (left.delete(module)) requireAgain(module, parent, keep);
  };
  try {
    for (const batch of batches) {
      await shielded(() => {
        if (!batch[0].hasExportsObject) return importAgain(batch, parent, keep);
        for (const each of host.evaluator.canNest && due.size === 0 ? left : [])
          if (each.hasExportsObject) due.set(each, () => start(each));
        return start(batch[0]);
      });
    }
  } finally {
    shielded(() => due.clear());
  }
}

function successorOf({ url }: Module, instance: Instance | undefined, read: Successor['read']): Successor {
  return { instance, read, isMockedByRunner: !!host.isMockedByRunner(url) };
}

async function importAgain(batch: Batch, parent: Module, keep: (undo: Undo) => void): Promise<void> {
  const isCycle = batch.length > 1 || importsOf(batch[0]).includes(batch[0]);
  const cycle = isCycle ? batch.map(({ url }) => url) : undefined;
  const mark = markOf(new FurtherInstance(batch[0], parent, { cycle }).link()) as string;
  for (const module of batch) {
    const url = shielded(() => instanceUrl(module.url, mark));
    const namespace = await shielded(() => host.evaluator.import(url));
    const read = (name: string): unknown => get(namespace, name);
    shielded(() => keep(module.state.addSuccessor(successorOf(module, moduleAt(url).latest, read))));
  }
}

/** For CommonJS. The successor takes its place before its first statement, so that a cycle finds it. */
export function requireAgain(module: Module, parent: Module, keep: (undo: Undo) => void): void {
  const known = new Set(module.instances);
  let successor: Instance | undefined;
  const asLoaded: Record<string, unknown> = Object.create(null);
  const read = (name: string, isForVariable: boolean): unknown => {
    const exports = successor?.evaluation.module?.exports;
    if (name === 'default' || !isObject(exports)) return name === 'default' ? exports : undefined;
    const key = memberKeyOf(name);
    const value = get(exports, key);
    if (!isForVariable || !(key in asLoaded) || value === asLoaded[key]) return value;
    // A patch is no assignment of the program's, and must show.
    return shielded(() => realProperty(exports, key)) === asLoaded[key] ? value : asLoaded[key];
  };
  const adopt = (instance: Instance): void => {
    if (successor || known.has(instance)) return;
    successor = instance;
    keep(module.state.addSuccessor(successorOf(module, instance, read)));
  };
  const stop = module.state.onEachInstance(adopt, () => {});
  try {
    const [exports] = new FurtherInstance(module, parent, {}).require();
    for (const key of isObject(exports) ? Object.keys(exports) : [])
      if (!getOwnPropertyDescriptor(exports as object, key)?.get) asLoaded[key] = realProperty(exports as object, key);
  } finally {
    stop();
  }
}
