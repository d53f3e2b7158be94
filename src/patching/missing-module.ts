// `patch.module(specifier, null)`: a stand-in that says that there is no such module.

import { builtin } from '../../runtime/builtins/index.js';
import type { Scope, Undo } from '../../runtime/layers/index.js';
import { allOrNothing } from '../../runtime/layers/index.js';
import type { Module, RequireRequest } from '../../runtime/modules/index.js';
import { pushStandIn } from '../../runtime/modules/index.js';
import { readersOfModules } from '../diagnosis/readers.js';
import { watchAbsence } from '../diagnosis/stand-ins.js';
import { handleOf, startPatch } from '../lifetime/active-patches.js';
import { hadNoEffect } from '../lifetime/warnings.js';
import type { Caller } from '../support/caller.js';
import type { Patch } from '../support/types.js';
import { notIsolated, showModule } from '../support/wording.js';

/** `modules` has both files of a dual package. */
export function patchAsMissing(caller: Caller, modules: Module[]): Patch {
  const subject = showModule(modules[0] as Module);
  const findMiss = watchAbsence(caller, modules);
  let wasRequired = false;
  const required = ({ id, parent }: RequireRequest): never => {
    wasRequired = true;
    const filename = builtin('node:url').fileURLToPath(parent.url);
    const error = new Error(`Cannot find module '${id}'\nRequire stack:\n- ${filename}`);
    throw Object.assign(error, { code: 'MODULE_NOT_FOUND', requireStack: [filename] });
  };
  const install = (scope: Scope | undefined): Undo => {
    if (scope) throw notIsolated(`the absence of ${subject}`, 'all tests share the modules that import it');
    return allOrNothing(
      modules.map((module) => () => pushStandIn(module, { names: [], values: {}, isMissing: true, required })),
    );
  };
  const check = (): string | undefined => {
    const miss = wasRequired ? undefined : findMiss();
    return miss && hadNoEffect(`Making ${subject} missing`, caller, miss);
  };
  const patch = startPatch(caller, install, check);
  patch.readers = () => readersOfModules(modules);
  return handleOf(patch);
}
