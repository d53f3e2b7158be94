// Node cannot unload a module. So one that may hold something of a patch or a `reload` that has ended is retired: the
// next `import()`, `require`, `fresh` or `reload` that leads to it renews it, by evaluating it again for good.

import { shielded } from '../../runtime/builtins/index.js';
import type { Undo } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import {
  allInstances,
  moduleOf,
  renewal,
  requireAgain,
  routeAllImports,
  startSuccessors,
} from '../../runtime/modules/index.js';
import { inBatches, isShared, sourcesOf, withImporters } from '../diagnosis/project-graph.js';
import { activePatches, onEnd } from '../lifetime/active-patches.js';
import { note } from '../lifetime/notes.js';
import { currentTest } from '../lifetime/tests.js';
import { outlineOf, textOf } from '../support/module-text.js';
import { showModule } from '../support/wording.js';

const retired = new Set<Module>();
/** Each renewal so far. Like a first load, it reads whatever is in force at that time. */
const renewed: Module[] = [];
/** The renewals that are under way, by the modules that they evaluate. */
const pending = new Map<Module, Promise<void>>();

export const hasRetiredModules = (): boolean => retired.size > 0 || pending.size > 0;

function retire(modules: Module[]): void {
  if (modules.length === 0) return;
  for (const module of modules) retired.add(module);
  Object.assign(renewal, { beforeRequire, afterImport });
  routeAllImports();
}

/** Gives the function that lists the shared modules which have loaded for the first time, or been renewed, since this call. */
function watchFirstLoads(): () => Module[] {
  const [instanceCount, renewedCount] = [allInstances.length, renewed.length];
  const isFirst = (each: Module): boolean => each.instances.length === 1 && each.original === each && isShared(each);
  return () => [...allInstances.slice(instanceCount).map(moduleOf).filter(isFirst), ...renewed.slice(renewedCount)];
}

/** Each of these that has read a patch as it loaded is retired when that patch ends. */
function retireWithTheirFakes(modules: Module[]): void {
  for (const patch of modules.length > 0 ? activePatches() : []) {
    const readers = patch.readers?.().flatMap(({ module, line }) => (line && modules.includes(module) ? module : []));
    if (readers?.length) onEnd(patch, () => retire(readers));
  }
}

/** For `fresh` and `reload`. What they load for the first time is shared from then on, and must not keep a fake. */
export async function notingFirstLoads<Result>(load: () => Promise<Result>): Promise<Result> {
  const firstLoads = watchFirstLoads();
  try {
    return await load();
  } finally {
    shielded(() => retireWithTheirFakes(firstLoads()));
  }
}

/** Call it as a `reload` of these modules begins, and the result as it ends. `readers` gives those that read its patches. */
export function retireFirstLoads(reloaded: Module[], readers: () => Module[]): Undo {
  const firstLoads = watchFirstLoads();
  // While it lasts, these have new instances anyway.
  const retiredBefore = reloaded.filter((module) => retired.delete(module));
  return () => {
    const loaded = firstLoads();
    const affected = new Set(loaded.length > 0 ? [...reloaded, ...readers()] : []);
    const isAffected = (module: Module): boolean =>
      affected.has(module) || sourcesOf(module).some((source) => affected.has(source));
    retire([...retiredBefore, ...loaded.filter(isAffected)]);
  };
}

/** These modules, and all that they lead to. */
function below(starts: Module[]): Set<Module> {
  const modules = new Set(starts);
  for (const each of modules)
    for (const source of each.instances.length > 0 ? sourcesOf(each) : namedIn(each)) modules.add(source);
  return modules;
}

/** For a module of the project that has not loaded: what its strings may import. */
function namedIn(module: Module): Module[] {
  const words = module.isFile && !module.isMissing && !module.skip ? outlineOf(textOf(module))?.words : undefined;
  return [...(words ?? [])].flatMap((word) => (/^[.#@~]\S*\/\S+$/.test(word) ? module.resolve(word).original : []));
}

/** The renewal of some retired modules and of those that import them, which succeeds or fails as a whole. */
class Renewal {
  readonly #undos: Undo[] = [];
  readonly keep = (undo: Undo): void => void this.#undos.push(undo);

  constructor(readonly modules: Module[]) {
    for (const module of modules) retired.delete(module);
  }

  succeed(): void {
    renewed.push(...this.modules);
    retireWithTheirFakes(this.modules);
  }

  fail(): void {
    for (const undo of this.#undos.reverse()) undo();
    retire(this.modules);
  }
}

/** Renews the retired modules that `starts` lead to. Those in `spared` are about to run anyway. */
export async function renewRetired(starts: Module[], parent: Module, spared: Module[] = []): Promise<void> {
  const done = shielded(() => {
    const reached = below(hasRetiredModules() ? starts : []);
    // A module that is being renewed would wait for itself.
    const awaited = pending.has(parent.original) ? [] : [...reached].flatMap((each) => pending.get(each) ?? []);
    if (awaited.length > 0) return Promise.allSettled(awaited).then(() => renewRetired(starts, parent, spared));
    const modules = withImporters([...retired], (each) => reached.has(each) && !spared.includes(each));
    const running = runInBatches(new Renewal(modules), parent);
    for (const module of modules) pending.set(module, running);
    return running;
  });
  await done;
}

async function runInBatches(job: Renewal, parent: Module): Promise<void> {
  try {
    await startSuccessors(inBatches(job.modules), parent, job.keep);
    shielded(() => job.succeed());
  } catch (error) {
    shielded(() => job.fail());
    throw error;
  } finally {
    shielded(() => {
      for (const module of job.modules) pending.delete(module);
    });
  }
}

const afterImport = (module: Module, parent: Module): Promise<void> => renewRetired([module], parent);

function beforeRequire(module: Module, parent: Module): void {
  // A module that has not loaded comes here again, with each `require` of its own.
  const reached = retired.size > 0 && isShared(module) ? below([module]) : undefined;
  const modules = reached ? withImporters([...retired], (each) => reached.has(each)) : [];
  const esModule = modules.find((each) => !each.hasExportsObject);
  if (esModule) {
    note(
      currentTest(),
      `${showModule(esModule)} may hold a fake that has ended, and require() cannot evaluate an ES module again.\nLoad it with await import() first.`,
    );
    return;
  }
  const job = new Renewal(modules);
  try {
    for (const each of modules) requireAgain(each, parent, job.keep);
    job.succeed();
  } catch (error) {
    job.fail();
    throw error;
  }
}
