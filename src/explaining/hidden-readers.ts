import { registry } from '../../runtime/link/registry.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { isRequired } from '../../runtime/modules/node-caches.js';
import { factsOf, importsOf, nameFactsOf } from '../../runtime/modules/records.js';
import type { Caller } from '../support/caller.js';
import type { Subject } from './early-lookups.js';
import { isImportedByComputedName } from './lookups.js';
import { outsidersLookingUp, outsidersMentioning } from './outsiders.js';

/** Node itself reads these. */
const NODE_VARIABLES =
  /^(?:TZ|NODE_.*|HOME|USERPROFILE|PATH|TMPDIR|TMP|TEMP|LANG|LC_.*|TERM|COLORTERM|CI|NO_COLOR|FORCE_COLOR|.*_PROXY)$/i;

/** A cell is seen by all code, also by what the facts do not tell of. */
export function hasHiddenReaders(caller: Caller, { definition: { url, name }, members }: Subject): boolean {
  const own = url === undefined ? undefined : nameFactsOf(url, name);
  if (url === undefined || own?.kind !== 'own') {
    const key = members.at(-1) ?? name;
    const isVariable = url === 'node:process' && name === 'env' && members.length === 1;
    if (members.length > 0 && !isVariable) return true;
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
  if (members.length > 0 && !own.literals?.includes(members.slice(0, -1).join('.'))) return true;
  const exported = factsOf(url)?.exports.locals.filter(([, local]) => local === name) ?? [];
  if (exported.length === 0) return false;
  // `fresh` and `require` hand out the namespace.
  if (moduleState(url).evaluations.some((each) => each.url !== url) || isRequired(url) || isImportedByComputedName(url))
    return true;
  return exported.some(([each]) => outsidersLookingUp(caller, { url, name: each }).length > 0);
}
