import { unshielded } from '../../runtime/builtins/shield.js';
import { currentValue } from '../../runtime/layers/binding-cell.js';
import type { Path } from '../../runtime/layers/overlay.js';
import type { ModuleInstance } from '../../runtime/link/module-instance.js';
import { registry } from '../../runtime/link/registry.js';
import { knownModule } from '../../runtime/modules/known-module.js';
import { instanceAt, realOfName, slotOf } from '../../runtime/modules/real-exports.js';
import { followInstances } from './following.js';
import { holderOf, realBelow } from './paths.js';
import type { Request, Site } from './site.js';

/** An import or a global, or a path from one, as one module reads it. */
export function importerSite(url: string, path: Path, { caller, create }: Request): Site {
  const [name = '', ...members] = path;

  // Against what the module sees, since a path may lead into an earlier patch.
  const checkPath = (instance: ModuleInstance | undefined): boolean => {
    const slot = instance && members.length > 0 ? slotOf(instance, name) : undefined;
    if (!instance || slot === undefined) return instance !== undefined;
    const found = unshielded(() => currentValue(instance, slot));
    const seen = registry.engine?.read(instance, slot, () => found[0]);
    // In a cycle, the import may have no value yet.
    if (found.length === 0 && seen === undefined) return false;
    holderOf(seen, path, create);
    return true;
  };
  let checked = checkPath(instanceAt(url));

  return {
    place: () => ({ kind: 'importer', url, path }),
    real: () => realBelow(realOfName(url, name), members),
    apply(layer) {
      const remove = knownModule(url).patchImport({ ...layer, path });
      if (checked) return remove;
      const check = (instance: ModuleInstance): void => {
        checked ||= checkPath(instance);
      };
      return followInstances(url, caller, check, remove);
    },
  };
}
