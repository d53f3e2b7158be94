import { unshielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { nextMoment } from '../../runtime/engine.js';
import type { Scope, Undo } from '../../runtime/layers/index.js';
import { ABSENT, allOrNothing } from '../../runtime/layers/index.js';
import { moduleAt } from '../../runtime/modules/index.js';
import { warningFor } from '../diagnosis/diagnosis.js';
import { readersAt, wasReadBefore } from '../diagnosis/readers.js';
import { type ActivePatch, handleOf, startPatch } from '../lifetime/active-patches.js';
import { patchProperty } from '../sites/property-site.js';
import type { ModulePlace } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Patch } from '../support/types.js';
import { listOf, notIsolated } from '../support/wording.js';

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
  const moment = nextMoment();
  const placeOf = (name: string): ModulePlace => ({
    kind: 'export',
    module: moduleAt('node:process'),
    path: ['env', name],
  });
  const warningOf = (name: string): string | undefined =>
    warningFor({
      ...moment,
      patch,
      name,
      site: { place: () => undefined, real: () => [], knownAs: () => [placeOf(name)] },
    });
  const install = (scope: Scope | undefined): Undo => {
    if (!scope) return allOrNothing(steps);
    const remedy = "For one module's reads, use patch(module, 'process.env.NAME', value, { create: true }).";
    throw notIsolated('patch.env()', 'the environment belongs to the whole process', remedy);
  };
  const patch: ActivePatch = startPatch(caller, install, () => Object.keys(variables).map(warningOf).find(Boolean));
  patch.readers = () => readersAt(Object.keys(variables).map(placeOf));
  patch.use = {
    subject: () => `The patch.env() of ${listOf(Object.keys(variables))}`,
    wasUsed: () => true,
    wasInspected: () => true,
    cameLate: () => wasReadBefore({ ...moment, patch }),
  };
  return handleOf(patch);
}
