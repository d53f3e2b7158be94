// Keeps a patch attached to every evaluation of a module, also to those still to come.
import type { Undo } from '../../runtime/layers/layer.js';
import { type EvaluationListener, moduleState } from '../../runtime/modules/module-state.js';

/**
 * Calls `attach` for each evaluation of a module: those that exist now, and later ones at each checkpoint.
 * If it throws, the patch is undone by `detach`, and the error goes to whoever caused the call.
 */
export function onEachEvaluation(url: string, attach: EvaluationListener, detach: Undo): Undo {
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
  return stop;
}
