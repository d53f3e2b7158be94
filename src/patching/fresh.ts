import { shielded } from '../../runtime/builtins/index.js';
import { notPatchable } from '../../runtime/contract/errors.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { FurtherInstance, rememberNamespace, standInOf, withPatches } from '../../runtime/modules/index.js';
import { checkExists, findModule } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { readFlags, showModule } from '../support/wording.js';
import { hasRetiredModules, notingFirstLoads, renewRetired } from './retired-modules.js';

export async function fresh(caller: Caller, target: unknown, options?: unknown): Promise<unknown> {
  const { deep } = readFlags(options, 'deep');
  const module = moduleToEvaluate(target, caller);
  if (!deep && hasRetiredModules()) await renewRetired([module], caller.module, [module]);
  return shielded(() => notingFirstLoads(() => evaluate(module, caller, deep)));
}

export function moduleToEvaluate(target: unknown, caller: Caller): Module {
  const found = findModule(target, caller).module;
  checkExists(found, target, caller, 'Only a real module can be evaluated again.');
  const module = found.original;
  const { skip } = module;
  if (skip && ['builtin', 'json', 'foreign'].includes(skip.reason)) {
    throw notPatchable(
      `Cannot evaluate ${showModule(module)} again: it ${host.advice.skip(skip)[0]}. Name a module of JavaScript, such as the one that imports it.`,
    );
  }
  return module;
}

async function evaluate(module: Module, caller: Caller, deep: boolean): Promise<unknown> {
  const instance = new FurtherInstance(module, caller.module, {
    below: deep ? 'project' : undefined,
    isCachedWhileLoading: deep,
  });
  const mayBeCommonJs =
    module.hasExportsObject || (caller.isCommonJs && !module.record && module.scan.format === 'either');
  const required = mayBeCommonJs ? instance.require() : [];
  if (required.length > 0) return required[0];
  const namespace = await host.evaluator.import(instance.link());
  return shielded(() => {
    rememberNamespace(namespace, instance.module);
    return standInOf(module) ? namespace : withPatches(namespace, instance.module);
  });
}
