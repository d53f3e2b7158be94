import { unshielded } from '../../runtime/builtins/shield.js';
import { allOrNothing, type Undo } from '../../runtime/layers/layer.js';
import { ABSENT } from '../../runtime/layers/property-cell.js';
import { registry } from '../../runtime/link/registry.js';
import { missOf, type SitePatch } from '../explaining/missed.js';
import { type ActivePatch, handleOf, startPatch } from '../lifetime/active-patches.js';
import { patchProperty } from '../sites/property-site.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Patch } from '../support/types.js';
import { invalid, notIsolated } from '../support/wording.js';

export function patchEnv(caller: Caller, variables: unknown): Patch {
  if (typeof variables !== 'object' || variables === null || Array.isArray(variables)) {
    throw invalid(`patch.env() takes an object such as { TZ: 'UTC' }, not ${showValue(variables)}.`);
  }
  // The test may have replaced the whole object.
  const environment = unshielded(() => process.env);
  const steps = Object.entries(variables).map(([name, value]) => {
    // The system would drop such a variable without a word.
    if (!/^[^=\0]+$/.test(name)) throw invalid(`${showValue(name)} cannot be the name of an environment variable.`);
    if (!['string', 'number', 'boolean', 'undefined'].includes(typeof value)) {
      throw invalid(`The variable ${name} must be a string, or undefined to unset it, not ${showValue(value)}.`);
    }
    const text = value === undefined ? ABSENT : String(value);
    return (): Undo => patchProperty(environment, name, { kind: 'value', value: text, scope: undefined });
  });
  const moment = { number: ++registry.patchCount, startedBefore: registry.evaluations.length };
  const check = (): string | undefined => {
    for (const name of Object.keys(variables)) {
      const site: SitePatch['site'] = {
        place: () => undefined,
        real: () => [],
        knownAs: () => [{ kind: 'export', url: 'node:process', path: ['env', name] }],
      };
      const miss = missOf({ ...moment, patch, site }, { name, isOneOfMany: false, isOverwritten: undefined });
      if (miss) return miss;
    }
    return undefined;
  };
  const patch: ActivePatch = startPatch(
    caller,
    (scope) => {
      if (!scope) return allOrNothing(steps);
      throw notIsolated(
        'patch.env()',
        'the environment belongs to the whole process',
        "For one module's reads, use patch(module, 'process.env.NAME', value, { create: true }).",
      );
    },
    check,
  );
  return handleOf(patch);
}
