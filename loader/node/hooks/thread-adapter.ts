// The hooks as `module.register` wants them, on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
// Hooks that are registered after ours load through them, and then run here, where they need a registry to link to.
import '../../../runtime/link/registry.js';
import { shielded } from '../../../runtime/builtins/shield.js';
import { capabilities } from '../../platform/capabilities.js';
import { preloadEsmOnlyDependencies } from '../../platform/lazy.js';
import type { ProcessOptions } from '../process/options.js';
import { Hooks } from './hooks.js';

let hooks: Hooks;

/** We are registered again after each other loader. The outermost of us does the work, and marks the context. */
const isHandled = (context: object): boolean => 'mockhook' in context;
const marked = <Context>(context: Context): Context => ({ ...context, mockhook: true });

export const initialize: InitializeHook<[ProcessOptions, hasChanges: Int32Array]> = async (data) => {
  if (hooks) {
    hooks.plainImports.isOpen = false;
    return;
  }
  hooks = new Hooks(...data);
  if (!capabilities.requireOfEsmInHookThread) await preloadEsmOnlyDependencies();
};

export const resolve: ResolveHook = (specifier, context, next) => {
  if (isHandled(context)) return next(specifier, context);
  const plan = hooks.resolver.plan(specifier, context);
  if ('result' in plan) return plan.result;
  const { plainImports } = hooks;
  const { parentURL } = plan.context;
  const plain = plainImports.resolve(plan.specifier, plan.context);
  if (plain) return plan.finish(plain);
  return Promise.resolve(next(plan.specifier, marked(plan.context))).then(
    (resolved) => plan.finish(plainImports.learn(plan.specifier, parentURL, resolved)),
    plan.fail,
  );
};

export const load: LoadHook = async (url, context, next) => {
  if (isHandled(context)) return next(url, context);
  const standIn = hooks.loadStandIn(url);
  if (standIn) return standIn;
  const loaded = hooks.plainImports.load(url, context) ?? (await next(url, marked(context)));
  return shielded(() => hooks.load(url, loaded));
};
