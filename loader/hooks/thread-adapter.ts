// The hooks as `module.register` wants them, on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
// Hooks that are registered after ours load through them, and then run here, where they need a registry to link to.
import '../../runtime/link/registry.js';
import { shielded } from '../../runtime/builtins/shield.js';
import { capabilities } from '../platform/capabilities.js';
import { preloadEsmOnlyDependencies } from '../platform/lazy.js';
import type { ProcessOptions } from '../settings/process-options.js';
import { Hooks } from './hooks.js';

let hooks: Hooks;

export const initialize: InitializeHook<ProcessOptions> = async (processOptions) => {
  hooks = new Hooks(processOptions);
  if (!capabilities.requireOfEsmInHookThread) await preloadEsmOnlyDependencies();
};

export const resolve: ResolveHook = (specifier, context, next) => {
  const plan = hooks.resolver.plan(specifier, context);
  return 'result' in plan
    ? plan.result
    : Promise.resolve(next(plan.specifier, plan.context)).then(plan.finish, plan.fail);
};

export const load: LoadHook = async (url, context, next) => {
  const standIn = hooks.loadStandIn(url);
  if (standIn) return standIn;
  const loaded = await next(url, context);
  return shielded(() => hooks.load(url, loaded));
};
