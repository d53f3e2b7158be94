import { isObject, unshielded } from '../../runtime/builtins/shield.js';
import { currentValue } from '../../runtime/layers/binding-cell.js';
import { allOrNothing, type Undo } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { registry } from '../../runtime/link/registry.js';
import { isCommonJsLike } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { evaluationAt, hasFinished, realOfName } from '../../runtime/modules/real-exports.js';
import { slotOf } from '../../runtime/modules/records.js';
import { reachHeldInstances } from './aliases/held-instances.js';
import { onEachEvaluation } from './each-evaluation.js';
import { holderOf, realBelow } from './paths.js';
import { admitViews, admitViewsInNew } from './private-brands.js';
import type { Site, SiteRequest } from './site.js';

/** An import or a global, or a path from one, as one module reads it. */
export function importerSite(url: string, path: Path, request: SiteRequest): Site {
  const [name = '', ...members] = path;

  // Against what the module sees, since a path may lead into an earlier patch.
  const checkPath = (evaluation: Evaluation | undefined): boolean => {
    const slot = evaluation && members.length > 0 ? slotOf(evaluation.url, name) : undefined;
    if (!evaluation || slot === undefined) return evaluation !== undefined;
    const found = unshielded(() => currentValue(evaluation, slot));
    const seen = registry.engine?.read(evaluation, slot, () => found[0]);
    // In a cycle, or before its `require`, the import may have no value yet.
    if (seen === undefined && (found.length === 0 || (isCommonJsLike(url) && !hasFinished(evaluation)))) return false;
    holderOf(seen, path, request);
    return true;
  };
  let checked = checkPath(evaluationAt(url));
  let reachesInstances = false;

  // What the patch needs done to the objects on its path, which are there once the module has read them.
  const prepareObjects = (evaluation: Evaluation): Undo => {
    const [root] = realOfName(evaluation.url, name);
    const at = members.indexOf('prototype');
    if (at < 0)
      return allOrNothing([() => admitViews(root, members), () => admitViewsInNew(evaluation, root, members)]);
    const [prototype] = realBelow([root], members.slice(0, at + 1));
    const undo =
      at < members.length - 1 && isObject(prototype) ? reachHeldInstances(evaluation, path, prototype) : undefined;
    reachesInstances ||= undo !== undefined;
    return undo ?? (() => {});
  };

  return {
    place: () => ({ kind: 'importer', url, path }),
    real: () => realBelow(realOfName(url, name), members),
    reachesUnnamed: () => reachesInstances,
    apply(layer) {
      const remove = moduleState(url).patchImport({ ...layer, path });
      if (members.length === 0) return remove;
      const prepared = new Map<Evaluation, Undo>();
      const attach = (evaluation: Evaluation): void => {
        checked ||= checkPath(evaluation);
        if (checked && !prepared.has(evaluation)) prepared.set(evaluation, prepareObjects(evaluation));
      };
      return onEachEvaluation(url, attach, () => {
        for (const undo of prepared.values()) undo();
        remove();
      });
    },
  };
}
