import type { Undo } from '../../runtime/layers/scopes.js';
import { type Follower, knownModule } from '../../runtime/modules/known-module.js';
import type { Caller } from '../support/caller.js';
import { showCaller, showModule, warn } from '../support/wording.js';

export function warnNeverLoaded(url: string, caller: Caller): void {
  warn(
    `The patch at ${showCaller(caller)} had no effect: ${showModule(url)} was never loaded while it was in force. ` +
      'Check that the code under test imports that very module, and that the test awaits the import.',
  );
}

/**
 * Calls `attach` for each evaluation of a module: those that exist now, and later ones at each checkpoint.
 * If it throws, the patch is undone by `detach`, and the error goes to whoever caused the call.
 */
export function followInstances(url: string, caller: Caller, attach: Follower, detach: Undo): Undo {
  const module = knownModule(url);
  let stopped = false;
  const stop = (): void => {
    if (stopped) return;
    stopped = true;
    unfollow();
    detach();
  };
  const follower: Follower = (instance) => {
    try {
      attach(instance);
    } catch (error) {
      stop();
      throw error;
    }
  };
  const unfollow = module.follow(follower);
  for (const instance of module.instances) follower(instance);
  return () => {
    if (!stopped && module.instances.length === 0) warnNeverLoaded(url, caller);
    stop();
  };
}
