// A module that `fresh` or `reload` loads for the first time is shared from then on, with any fake that it read as it loaded.

import { addTo, shielded } from '../../runtime/builtins/shield.js';
import type { Module } from '../../runtime/modules/index.js';
import { allInstances, moduleOf, startSuccessors } from '../../runtime/modules/index.js';
import { inBatches, isShared, sourcesOf, withImporters } from '../diagnosis/project-graph.js';
import type { ActivePatch } from '../lifetime/active-patches.js';
import { activePatches } from '../lifetime/active-patches.js';
import type { Caller } from '../support/caller.js';
import { outlineOf, textOf } from '../support/module-text.js';

/** By module, the patches whose fakes it may hold. */
const holdingFakes = new Map<Module, ActivePatch[]>();

const staleModules = (): Module[] =>
  [...holdingFakes].flatMap(([module, patches]) => (patches.some(({ undo }) => !undo) ? module : []));

export const hasStaleModules = (): boolean => staleModules().length > 0;

/** The shared modules that have loaded for the first time since so many instances had started. */
export function firstLoadsSince(count: number): Module[] {
  return allInstances
    .slice(count)
    .map(moduleOf)
    .filter((each) => each.instances.length === 1 && each.original === each && isShared(each));
}

export async function notingFirstLoads<Result>(load: () => Promise<Result>): Promise<Result> {
  const count = allInstances.length;
  try {
    return await load();
  } finally {
    shielded(() => noteFakesIn(firstLoadsSince(count)));
  }
}

function noteFakesIn(modules: Module[]): void {
  for (const patch of modules.length > 0 ? activePatches() : []) {
    for (const { module, line } of patch.readers?.() ?? [])
      if (line && modules.includes(module)) addTo(holdingFakes, module, patch);
  }
}

/** Replaces, for good, the modules below `starts` whose fakes have ended, and those between. Those in `spared` are about to run anyway. */
export async function renewStale(starts: Module[], caller: Caller, spared: Module[]): Promise<void> {
  const modules = shielded(() => {
    const stale = staleModules();
    if (stale.length === 0) return [];
    return onTheWayTo(stale, starts, spared);
  });
  await startSuccessors(inBatches(modules), caller.module, () => {});
  shielded(() => {
    for (const module of modules) holdingFakes.delete(module);
    noteFakesIn(modules);
  });
}

/** Those of `wanted` that lie below `starts`, and the modules between, in the order in which they must run. */
export function onTheWayTo(wanted: Module[], starts: Module[], spared: Module[] = []): Module[] {
  const below = new Set(starts);
  for (const each of below)
    for (const source of each.instances.length > 0 ? sourcesOf(each) : namedIn(each)) below.add(source);
  return withImporters(wanted, (each) => below.has(each) && !spared.includes(each));
}

/** For a module of the project that has not loaded: what its strings may import. */
function namedIn(module: Module): Module[] {
  const words = module.isFile && !module.isMissing && !module.skip ? outlineOf(textOf(module))?.words : undefined;
  return [...(words ?? [])].flatMap((word) => (/^[.#@~]\S*\/\S+$/.test(word) ? module.resolve(word).original : []));
}
