// Registers the hooks on the tests' own thread, where they share the builtins with the program.
import type { LoadFnOutput, ResolveFnOutput } from 'node:module';
import { builtin, forNode, shield, shielded } from '../../runtime/builtins/shield.js';
import type { Hooks } from './hooks.js';

export function registerSyncHooks(hooks: Hooks): void {
  // What we `require` while we work comes through these hooks too, and is none of their business.
  let busy = false;

  builtin('node:module').registerHooks({
    resolve(specifier, context, next) {
      if (busy) return next(specifier, context);
      const { resolver } = hooks;
      if (shield.patches.length === 0 && resolver.isPlain(specifier, context)) {
        return resolver.note(specifier, context, next(specifier, context));
      }
      return shielded((): ResolveFnOutput => {
        const plan = resolver.plan(specifier, context);
        if ('result' in plan) return plan.result;
        const resolve = (): ResolveFnOutput => next(plan.specifier, plan.context);
        if (!plan.fail) return plan.finish(forNode(resolve));
        // A question of our own, which must not show in a spy.
        try {
          return plan.finish(resolve());
        } catch (error) {
          return plan.fail(error);
        }
      });
    },
    load: (url, context, next) =>
      shielded((): LoadFnOutput => {
        if (busy) return next(url, context);
        hooks.queries.setSourceMaps(process.sourceMapsEnabled);
        const standIn = hooks.loadStandIn(url);
        if (standIn) return standIn;
        const loaded = forNode(() => next(url, context));
        busy = true;
        try {
          return hooks.load(url, loaded);
        } finally {
          busy = false;
        }
      }),
  });
}
