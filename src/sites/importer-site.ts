import { unshielded } from '../../runtime/builtins/shield.js';
import { currentValue } from '../../runtime/layers/binding-cell.js';
import type { Path } from '../../runtime/layers/overlay.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { registry } from '../../runtime/link/registry.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { evaluationAt, realOfName } from '../../runtime/modules/real-exports.js';
import { slotOf } from '../../runtime/modules/records.js';
import { onEachEvaluation } from './each-evaluation.js';
import { holderOf, realBelow } from './paths.js';
import type { Request, Site } from './site.js';

/** An import or a global, or a path from one, as one module reads it. */
export function importerSite(url: string, path: Path, { caller, create }: Request): Site {
  const [name = '', ...members] = path;

  // Against what the module sees, since a path may lead into an earlier patch.
  const checkPath = (evaluation: Evaluation | undefined): boolean => {
    const slot = evaluation && members.length > 0 ? slotOf(evaluation.url, name) : undefined;
    if (!evaluation || slot === undefined) return evaluation !== undefined;
    const found = unshielded(() => currentValue(evaluation, slot));
    const seen = registry.engine?.read(evaluation, slot, () => found[0]);
    // In a cycle, the import may have no value yet.
    if (found.length === 0 && seen === undefined) return false;
    holderOf(seen, path, create);
    return true;
  };
  let checked = checkPath(evaluationAt(url));

  return {
    place: () => ({ kind: 'importer', url, path }),
    real: () => realBelow(realOfName(url, name), members),
    apply(layer) {
      const remove = moduleState(url).patchImport({ ...layer, path });
      if (checked) return remove;
      const check = (evaluation: Evaluation): void => {
        checked ||= checkPath(evaluation);
      };
      return onEachEvaluation(url, caller, check, remove);
    },
  };
}
