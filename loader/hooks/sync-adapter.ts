import type { LoadFnOutput, ResolveFnOutput } from 'node:module';
import { builtin } from '../../runtime/builtins/primordials.js';
import { registry } from '../../runtime/link/registry.js';
import type { Hooks } from './hooks.js';

/** These hooks share a thread with the tests, and so with their patches of builtins. */
function shielded<Result>(action: () => Result): Result {
  return registry.engine ? registry.engine.shielded(action) : action();
}

export function registerSyncHooks(hooks: Hooks): void {
  // What we `require` while we work comes through these hooks too, and is none of their business.
  let busy = false;
  const realProcess = process;

  builtin('node:module').registerHooks({
    resolve: (specifier, context, next) =>
      shielded((): ResolveFnOutput => {
        if (busy) return next(specifier, context);
        const plan = hooks.resolver.plan(specifier, context);
        if ('result' in plan) return plan.result;
        if (!plan.fail) return plan.finish(next(plan.specifier, plan.context));
        let resolved: ResolveFnOutput;
        try {
          resolved = next(plan.specifier, plan.context);
        } catch (error) {
          return plan.fail(error);
        }
        return plan.finish(resolved);
      }),
    load: (url, context, next) =>
      shielded((): LoadFnOutput => {
        if (busy) return next(url, context);
        hooks.queries.setSourceMaps(realProcess.sourceMapsEnabled);
        const standIn = hooks.loadStandIn(url);
        if (standIn) return standIn;
        const loaded = next(url, context);
        busy = true;
        try {
          return hooks.load(url, loaded);
        } finally {
          busy = false;
        }
      }),
  });
}
