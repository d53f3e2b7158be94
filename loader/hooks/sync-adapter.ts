// Registers the hooks on the tests' own thread, where they share the builtins with the program.
import type { LoadFnOutput, RegisterHooksOptions, ResolveFnOutput } from 'node:module';
import { forNode, shield, shielded } from '../../runtime/builtins/shield.js';
import { isLoadingLazily } from '../platform/lazy.js';
import type { Hooks } from './hooks.js';
import { Registration } from './registration.js';
import { afterEachCall } from './stay-on-top.js';

/** What `require` loads is rewritten in `_compile`, after any compiler. Some Nodes give a set of conditions. */
function isForRequire({ conditions }: { conditions: readonly string[] }): boolean {
  return (
    conditions &&
    ('has' in conditions ? (conditions as unknown as Set<string>).has('require') : conditions[0] === 'require')
  );
}

export function registerSyncHooks(hooks: Hooks, isFirstLoader: boolean): Registration {
  const { resolver, shortcuts } = hooks;
  const ours: RegisterHooksOptions = {
    resolve(specifier, context, next) {
      // What we `require` while we work comes through these hooks too, and is none of their business.
      if (isLoadingLazily()) return next(specifier, context);
      if (isForRequire(context)) {
        return shield.patches.length === 0
          ? next(specifier, context)
          : shielded(() => forNode(() => next(specifier, context)));
      }
      return shielded((): ResolveFnOutput => {
        const plan = resolver.plan(specifier, context);
        if ('result' in plan) return plan.result;
        const { parentURL } = plan.context;
        // Node's own loader would meet a file system that another tool has faked.
        const plain = shield.hasLiftedOthers ? undefined : shortcuts.resolve(plan.specifier, parentURL);
        if (plain) return plan.finish(plain);
        const resolve = (): ResolveFnOutput => next(plan.specifier, plan.context);
        const finish = (resolved: ResolveFnOutput): ResolveFnOutput =>
          plan.finish(shield.hasLiftedOthers ? resolved : shortcuts.learn(plan.specifier, parentURL, resolved));
        if (!plan.fail) return finish(forNode(resolve));
        // A question of our own, which must not show in a spy.
        try {
          return finish(resolve());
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
        const load = (): LoadFnOutput => next(url, context);
        if (isForRequire(context)) return forNode(load);
        return hooks.load(url, (!shield.hasLiftedOthers && shortcuts.load(url, context)) || forNode(load));
      });
    },
  };

  let isAlone = isFirstLoader;
  // For `require`, the hooks lift our patches of builtins.
  const mayRest = (): boolean => isAlone && shield.patches.length === 0 && !hooks.serveMoreThanImports;
  const registration = new Registration(ours, mayRest);
  shield.onPatches = () => registration.wake();
  const meetOtherLoader = (): void => {
    isAlone = false;
    shortcuts.isOpen = false;
    registration.renew();
  };
  afterEachCall('registerHooks', meetOtherLoader);
  afterEachCall('register', meetOtherLoader);
  return registration;
}
