// Node cannot unload a module that first loaded under a `reload`. So when that ends, the module is retired: the next
// `import()` or `require` that leads to it evaluates it again.

import { shielded } from '../../runtime/builtins/shield.js';
import type { Undo } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { allInstances, renewal, requireAgain, routeAllImports, startSuccessors } from '../../runtime/modules/index.js';
import { inBatches, isShared, sourcesOf } from '../diagnosis/project-graph.js';
import { firstLoadsSince, onTheWayTo } from './stale-modules.js';

const retired = new Set<Module>();
/** To be evaluated again for good counts as a first load, for a `reload` that is in force then. */
const renewed: Module[] = [];

const forGood = (): void => {};

/** Call it as a `reload` of these modules begins, and the result as it ends. `readers` gives those that read its patches. */
export function retireFirstLoads(reloaded: Module[], readers: () => Module[]): Undo {
  const [instanceCount, renewedCount] = [allInstances.length, renewed.length];
  const takenAlong = reloaded.filter((module) => retired.delete(module));
  return () => {
    const loaded = [...firstLoadsSince(instanceCount), ...renewed.slice(renewedCount)];
    const affected = new Set(loaded.length > 0 ? [...reloaded, ...readers()] : []);
    const isAffected = (module: Module): boolean =>
      affected.has(module) || sourcesOf(module).some((source) => affected.has(source));
    for (const module of [...takenAlong, ...loaded.filter(isAffected)]) retired.add(module);
    if (retired.size === 0) return;
    Object.assign(renewal, { beforeRequire, afterImport });
    routeAllImports();
  };
}

/** The retired modules that these lead to, and the modules between. The caller must evaluate them again. */
function takeRetired(starts: Module[], spared?: Module[]): Module[] {
  const modules = retired.size > 0 ? onTheWayTo([...retired], starts, spared) : [];
  for (const module of modules) retired.delete(module);
  renewed.push(...modules);
  return modules;
}

function beforeRequire(module: Module, parent: Module): void {
  // A module that has not loaded comes here again, with each `require` of its own.
  for (const each of retired.size > 0 && isShared(module) ? takeRetired([module]) : []) {
    if (each.hasExportsObject) requireAgain(each, parent, forGood);
    else retired.add(each);
  }
}

const afterImport = (module: Module, parent: Module): Promise<void> => renewRetired([module], parent);

/** Those in `spared` are about to run anyway. */
export function renewRetired(starts: Module[], parent: Module, spared?: Module[]): Promise<void> {
  return shielded(() => startSuccessors(inBatches(takeRetired(starts, spared)), parent, forGood));
}

export const hasRetiredModules = (): boolean => retired.size > 0;
