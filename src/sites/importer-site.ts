import { isObject, unshielded } from '../../runtime/builtins/index.js';
import { readAsRouted } from '../../runtime/engine.js';
import type { Path, Undo } from '../../runtime/layers/index.js';
import { allOrNothing, currentValue } from '../../runtime/layers/index.js';
import type { Instance, Module } from '../../runtime/modules/index.js';
import { moduleOf, realBelow, realOfName } from '../../runtime/modules/index.js';
import { reachHeldObjects } from './aliases/held-instances.js';
import { holderOf } from './paths.js';
import { admitViews, admitViewsInNew } from './private-brands.js';
import type { Site, SiteRequest } from './site.js';

/** An import or a global, or a path from one, as one module reads it. */
export function importerSite(module: Module, path: Path, request: SiteRequest): Site {
  const [name = '', ...members] = path;
  // Against what the module sees, since a path may lead into an earlier patch.
  const checkPath = (instance: Instance): boolean => {
    const slot = instance.facts.byName.get(name)?.slot;
    if (slot === undefined) return true;
    const found = unshielded(() => currentValue(instance.evaluation, slot));
    const seen = readAsRouted(instance.evaluation, slot, () => found[0]);
    // In a cycle, or before its `require`, the import may have no value yet.
    if (seen === undefined && (found.length === 0 || (module.hasExportsObject && !instance.hasFinished))) return false;
    holderOf(seen, path, request);
    return true;
  };
  let checked = members.length > 0 && !!module.instance && checkPath(module.instance);
  let reachesInstances = false;

  // What the patch needs done to the objects on its path, which are there once the module has read them.
  const prepareObjects = (instance: Instance): Undo => {
    const [root] = realOfName(moduleOf(instance), name);
    const at = members.indexOf('prototype');
    if (at < 0) return allOrNothing([() => admitViews(root, members), () => admitViewsInNew(instance, root, members)]);
    const [prototype] = realBelow([root], members.slice(0, at + 1));
    const undo =
      at < members.length - 1 && isObject(prototype) ? reachHeldObjects(instance, path, prototype) : undefined;
    reachesInstances ||= undo !== undefined;
    return undo ?? (() => {});
  };

  return {
    place: () => ({ kind: 'importer', module, path }),
    real: () => realBelow(realOfName(module, name), members),
    reachesUnnamed: () => reachesInstances,
    apply(layer) {
      const remove = module.state.patchImport({ ...layer, path });
      if (members.length === 0) return remove;
      const prepared = new Map<Instance, Undo>();
      const attach = (instance: Instance): void => {
        checked ||= checkPath(instance);
        if (checked && !prepared.has(instance)) prepared.set(instance, prepareObjects(instance));
      };
      return module.state.onEachInstance(attach, () => {
        for (const undo of prepared.values()) undo();
        remove();
      });
    },
  };
}
