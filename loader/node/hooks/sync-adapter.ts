// Registers the hooks on the tests' own thread, where they share the builtins with the program.
import type { LoadFnOutput, RegisterHooksOptions, ResolveFnOutput } from 'node:module';
import { builtin, forNode, get, set, shield, shielded } from '../../../runtime/builtins/shield.js';
import { isLoadingLazily } from '../../platform/lazy.js';
import type { Hooks } from './hooks.js';
import { afterEachCall } from './stay-on-top.js';

/** What `require` loads is rewritten in `_compile`, after any compiler. Some Nodes give a set of conditions. */
function isForRequire({ conditions }: { conditions: readonly string[] }): boolean {
  return (
    conditions &&
    ('has' in conditions ? (conditions as unknown as Set<string>).has('require') : conditions[0] === 'require')
  );
}

/** The frames that a hook adds to the stack of a `require`: ours, and those of Node's chain. */
const ADDED_FRAMES = 12;
const RealError = Error;

/** V8 keeps ten frames. Without more room, the error for a missing module would not reach the line that required it. */
function withRoomInStack<Result>(action: () => Result): Result {
  const limit: unknown = get(RealError, 'stackTraceLimit');
  if (typeof limit !== 'number' || limit === 0) return action();
  set(RealError, 'stackTraceLimit', limit + ADDED_FRAMES);
  try {
    return action();
  } finally {
    set(RealError, 'stackTraceLimit', limit);
  }
}

export function registerSyncHooks(hooks: Hooks): void {
  const { resolver, plainImports } = hooks;
  const ours: RegisterHooksOptions = {
    resolve(specifier, context, next) {
      // What we `require` while we work comes through these hooks too, and is none of their business.
      if (isLoadingLazily()) return next(specifier, context);
      if (isForRequire(context)) {
        const resolve = (): ResolveFnOutput => withRoomInStack(() => next(specifier, context));
        return shield.patches.length === 0 ? resolve() : shielded(() => forNode(resolve));
      }
      return shielded((): ResolveFnOutput => {
        const plan = resolver.plan(specifier, context);
        if ('result' in plan) return plan.result;
        const { parentURL } = plan.context;
        // Node's own loader would meet a file system that another tool has faked.
        const plain = shield.hasLiftedOthers ? undefined : plainImports.resolve(plan.specifier, plan.context);
        if (plain) return plan.finish(plain);
        const resolve = (): ResolveFnOutput => next(plan.specifier, plan.context);
        const finish = (resolved: ResolveFnOutput): ResolveFnOutput =>
          plan.finish(shield.hasLiftedOthers ? resolved : plainImports.learn(plan.specifier, parentURL, resolved));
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
        return hooks.load(url, (!shield.hasLiftedOthers && plainImports.load(url, context)) || forNode(load));
      });
    },
  };

  const { registerHooks } = builtin('node:module');
  let registered = registerHooks(ours);
  const meetOtherLoader = (): void => {
    plainImports.isOpen = false;
    registered.deregister();
    registered = registerHooks(ours);
  };
  afterEachCall(['registerHooks', 'register'], meetOtherLoader, hooks.processOptions);
}
