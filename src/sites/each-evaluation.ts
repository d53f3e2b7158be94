// Keeps a patch attached to every evaluation of a module, also to those still to come.
import type { Undo } from '../../runtime/layers/layer.js';
import { type EvaluationListener, moduleState } from '../../runtime/modules/module-state.js';
import { warn } from '../lifetime/warnings.js';
import type { Caller } from '../support/caller.js';
import { showCaller, showModule } from '../support/wording.js';

export function warnNeverLoaded(url: string, caller: Caller): void {
  warn(
    caller,
    undefined,
    `The patch at ${showCaller(caller)} had no effect: ${showModule(url)} was never loaded while it was in force. ` +
      'Check that the code under test imports that very module, and that the test awaits the import.',
  );
}

/**
 * Calls `attach` for each evaluation of a module: those that exist now, and later ones at each checkpoint.
 * If it throws, the patch is undone by `detach`, and the error goes to whoever caused the call.
 */
export function onEachEvaluation(url: string, caller: Caller, attach: EvaluationListener, detach: Undo): Undo {
  const module = moduleState(url);
  let stopped = false;
  const stop = (): void => {
    if (stopped) return;
    stopped = true;
    stopListening();
    detach();
  };
  const listener: EvaluationListener = (evaluation) => {
    try {
      attach(evaluation);
    } catch (error) {
      stop();
      throw error;
    }
  };
  const stopListening = module.listen(listener);
  for (const evaluation of module.evaluations) listener(evaluation);
  return () => {
    if (!stopped && module.evaluations.length === 0) warnNeverLoaded(url, caller);
    stop();
  };
}
