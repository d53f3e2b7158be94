// Registers the hooks on the tests' own thread, where they share the builtins with the program.
import type { LoadFnOutput, RegisterHooksOptions, ResolveFnOutput } from 'node:module';
import { builtin, forNode, shield, shielded } from '../../runtime/builtins/shield.js';
import { isLoadingLazily } from '../platform/lazy.js';
import type { Hooks } from './hooks.js';
import { afterEachCall } from './stay-on-top.js';

/** What `require` loads is rewritten in `_compile`, after any compiler. Some Nodes give a set of conditions. */
function isForRequire({ conditions }: { conditions: readonly string[] }): boolean {
  return (
    conditions &&
    ('has' in conditions ? (conditions as unknown as Set<string>).has('require') : conditions[0] === 'require')
  );
}

export function registerSyncHooks(hooks: Hooks): void {
  const { resolver } = hooks;
  const ours: RegisterHooksOptions = {
    resolve(specifier, context, next) {
      // What we `require` while we work comes through these hooks too, and is none of their business.
      if (isLoadingLazily()) return next(specifier, context);
      if (isForRequire(context)) {
        return shield.patches.length === 0
          ? next(specifier, context)
          : shielded(() => forNode(() => next(specifier, context)));
      }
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
    load(url, context, next) {
      if (isLoadingLazily() || (isForRequire(context) && shield.patches.length === 0)) return next(url, context);
      return shielded((): LoadFnOutput => {
        hooks.queries.setSourceMaps(process.sourceMapsEnabled);
        const standIn = hooks.loadStandIn(url);
        if (standIn) return standIn;
        const loaded = forNode(() => next(url, context));
        return isForRequire(context) ? loaded : hooks.load(url, loaded);
      });
    },
  };

  let registered = builtin('node:module').registerHooks(ours);
  afterEachCall('registerHooks', (registerHooks) => {
    registered.deregister();
    registered = registerHooks(ours);
  });
}
