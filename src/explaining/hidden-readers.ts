import { exportOfLocal, memberKeyOf } from '../../runtime/contract/linkage.js';
import { registry } from '../../runtime/link/registry.js';
import { exportsOfLocal, importsOf, isCommonJsLike } from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { evaluationAt } from '../../runtime/modules/real-exports.js';
import { factsOf, nameFactsOf } from '../../runtime/modules/records.js';
import type { Caller } from '../support/caller.js';
import { isImportedByComputedName, type Subject } from './lookups.js';
import { outsidersLookingUp, outsidersMentioning, outsidersReadingMember, textOf } from './outsiders.js';

/** Node itself reads these. */
const NODE_VARIABLES =
  /^(?:TZ|NODE_.*|HOME|USERPROFILE|PATH|TMPDIR|TMP|TEMP|LANG|LC_.*|TERM|COLORTERM|CI|NO_COLOR|FORCE_COLOR|.*_PROXY)$/i;

/** A cell is seen by all code, also by what the facts do not tell of. */
export function hasHiddenReaders(caller: Caller, { definition: { url, name }, members }: Subject): boolean {
  const own = url === undefined ? undefined : nameFactsOf(url, name);
  if (url === undefined || !factsOf(url)) {
    const key = members.at(-1) ?? name;
    const isVariable = url === 'node:process' && name === 'env' && members.length === 1;
    const isDefaultsMember = name === 'default' && members.length === 1;
    if (members.length > 0 && !isVariable && !isDefaultsMember) return true;
    if (url !== undefined && !isVariable) return outsidersReadingMember(caller, url, key);
    const facts = registry.evaluations.flatMap((each) => factsOf(each.url) ?? []);
    if (url === undefined && facts.some(({ passesGlobalObject }) => passesGlobalObject)) return true;
    // A child process inherits the environment.
    if (isVariable && (NODE_VARIABLES.test(key) || outsidersMentioning(caller, 'child_process').length > 0))
      return true;
    if (
      isVariable &&
      registry.evaluations.some((each) =>
        importsOf(each.url, false).some((from) => /^node:(?:child_process|worker_threads)/.test(from)),
      )
    )
      return true;
    return outsidersMentioning(caller, key).length > 0;
  }
  if (members.length > 0 && !(own?.kind === 'own' && own.literals?.includes(members.slice(0, -1).join('.'))))
    return true;
  const exported = [exportOfLocal(name) ?? [], exportsOfLocal(url, name)].flat().map(memberKeyOf);
  if (exported.length === 0) return false;
  // `fresh` hands out the namespace.
  if (moduleState(url).evaluations.length > 1 || evaluationAt(url)?.url !== url || isImportedByComputedName(url))
    return true;
  return (
    (isCommonJsLike(url) && exported.some((each) => textOf(url).includes(`this.${each}`))) ||
    exported.some((each) => outsidersLookingUp(caller, { url, name: each }).length > 0)
  );
}
