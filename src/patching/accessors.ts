// `patch.getter` and `patch.setter`.

import { isObject, set, shielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { propertyCellOf, realDescriptor, realProperty, unwrap } from '../../runtime/layers/index.js';
import { startPatchAt } from '../diagnosis/site-patches.js';
import { createMockFunction } from '../mocks/mock-function.js';
import type { Origin } from '../mocks/mock-state.js';
import { findProperty, patchProperty } from '../sites/property-site.js';
import type { Site } from '../sites/site.js';
import { isModuleTarget } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Mock } from '../support/types.js';
import { readFlags } from '../support/wording.js';
import { tieToPatch } from './patch.js';

export function patchGetter(caller: Caller, target: unknown, name: unknown, options?: unknown): Mock {
  return patchAccessor('get', caller, target, name, options);
}

export function patchSetter(caller: Caller, target: unknown, name: unknown, options?: unknown): Mock {
  return patchAccessor('set', caller, target, name, options);
}

function patchAccessor(kind: 'get' | 'set', caller: Caller, target: unknown, name: unknown, options: unknown): Mock {
  // A URL is an object with accessors of its own, and here means itself.
  if (!isObject(target) || (isModuleTarget(target) && !(target instanceof URL))) {
    const given = isObject(target) ? 'a namespace' : showValue(target);
    throw invalid(`patch.${kind}ter() takes an object, not ${given}. For a name in a module, use patch().`);
  }
  const [object, key] = findProperty(unwrap(target), name, { caller, ...readFlags(options, 'create') }, 'accessor');

  // Stands in for the accessor that a plain property does not have.
  function real(this: unknown, value?: unknown): unknown {
    const cell = shielded(() => propertyCellOf(object, key));
    if (kind === 'get') return cell ? cell.readBeneath(this) : realProperty(object, key, this);
    if (cell) cell.writeBeneath(this, value);
    else set(object, key, value, this);
    return undefined;
  }
  const realAccessor = realDescriptor(object, key)?.[0][kind];
  const origin: Origin = {};
  const mock = createMockFunction({ label: `${kind} ${String(key)}`, origin, original: () => realAccessor ?? real });
  const site: Site = {
    place: () => undefined,
    property: [object, key],
    real: () => [realProperty(object, key)],
    apply: (layer) => patchProperty(object, key, { ...layer, kind }),
  };
  tieToPatch(mock, startPatchAt(caller, site, { name: key, value: mock, kind, origin }));
  return mock;
}
