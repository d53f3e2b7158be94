// `reload`: evaluates again the modules that read what is patched, and moves every import to the new instances.

import { shielded } from '../../runtime/builtins/index.js';
import { localWithoutVariable } from '../../runtime/contract/linkage.js';
import type { Layer, Undo } from '../../runtime/layers/index.js';
import { scopes } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { startSuccessors } from '../../runtime/modules/index.js';
import { sitePatches } from '../diagnosis/early-lookups.js';
import { placesHolding } from '../diagnosis/held-values.js';
import { inBatches, sourcesOf, withImporters } from '../diagnosis/project-graph.js';
import { holdersOf } from '../diagnosis/readers.js';
import { activePatches, endPatch, handleOf, onEnd, startPatch } from '../lifetime/active-patches.js';
import { note } from '../lifetime/notes.js';
import { patchMember } from '../sites/definition-site.js';
import { locateInTarget } from '../sites/locate.js';
import { checkLoaderIsOn } from '../sites/reach.js';
import type { ModulePlace } from '../sites/site.js';
import { exporterOf } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import type { Reload } from '../support/types.js';
import { notIsolated, showCaller } from '../support/wording.js';
import { moduleToEvaluate } from './fresh.js';
import { notesOn } from './reload-notes.js';
import { notingFirstLoads, renewRetired, retireFirstLoads } from './retired-modules.js';

export async function reload(caller: Caller, given: unknown[]): Promise<Reload> {
  checkLoaderIsOn();
  if (scopes.getStore())
    throw notIsolated(
      'reload()',
      'all tests share the modules that it evaluates again',
      'Call it outside isolate(), or use fresh().',
    );
  const named = given.length > 0 ? [given[0]].flat().map((target) => moduleToEvaluate(target, caller)) : undefined;
  const selections = named
    ? []
    : activePatches().map((patch) => ({ patch, modules: patch.readers?.().map(({ module }) => module) ?? [] }));
  const modules = withImporters(named ?? selections.flatMap((each) => each.modules), () => true);
  const causes = selections
    .filter((each) => each.modules.some((module) => modules.includes(module)))
    .map(({ patch }) => patch);

  const parts: Undo[] = [];
  const patch = startPatch(caller, () => () => {
    for (const undo of parts.splice(0).reverse()) undo();
  });
  // The test may end while a module is still loading.
  const keep = (undo: Undo): void => shielded(() => (patch.undo ? void parts.push(undo) : undo()));
  for (const cause of causes) keep(onEnd(cause, () => endPatch(patch)));
  try {
    for (const undo of carryObjectPatches(modules, caller)) keep(undo);
    const readersOfCauses = (): Module[] =>
      causes.flatMap(({ readers }) => readers?.().flatMap(({ module, line }) => (line ? module : [])) ?? []);
    keep(retireFirstLoads(modules, readersOfCauses));
    await notingFirstLoads(async () => {
      await renewRetired(modules, caller.module, modules);
      await shielded(() => startSuccessors(inBatches(modules), caller.module, keep));
    });
  } catch (error) {
    endPatch(patch);
    throw error;
  }
  return shielded(() => {
    for (const text of notesOn(modules, named)) note(patch.owner, `The reload() at ${showCaller(caller)} ${text}`);
    return Object.assign(handleOf(patch), { modules: modules.map(({ url }) => url) });
  });
}

/** Whether a member only points to an object of a module that stays shared. In the new instance it may point to another. */
function isBorrowed(object: object, { module, path }: ModulePlace, reloaded: Module[]): boolean {
  const shared = path.length > 2 ? sourcesOf(module).filter((each) => !reloaded.includes(each)) : [];
  const [nearest] = placesHolding(object, shared);
  return !!nearest && nearest.path.length < path.length - 1;
}

/** A new instance makes new objects. So a patch that was made on the old object goes onto its name too. */
function* carryObjectPatches(modules: Module[], caller: Caller): Generator<Undo> {
  for (const made of [...sitePatches.values()]) {
    const [object, key] = made.site.property ?? [];
    // The new instance may not have made the object yet.
    const request = { caller, create: true, isOptional: true };
    const layer = made.layer as Layer;
    const steps = holdersOf(made, modules)
      .filter((place) => !isBorrowed(object as object, place, modules))
      .map(
        ({ module, path }) =>
          () =>
            patchMember(module, path, layer, request, object),
      );
    const exporter = object && typeof key === 'string' && exporterOf(object);
    if (exporter && modules.includes(exporter))
      steps.push(() =>
        'kind' in layer
          ? patchMember(exporter, [localWithoutVariable('default'), key], layer, request, object)
          : locateInTarget({ module: exporter, viaNamespace: true }, key, request).apply(layer),
      );
    for (const step of steps) {
      const parts = [step()];
      const undo = (): void => parts.pop()?.();
      yield undo;
      yield onEnd(made.patch, undo);
    }
  }
}
