import { isObject, shielded } from '../../runtime/builtins/shield.js';
import { currentScope, runInScope, type Scope } from '../../runtime/layers/scopes.js';
import { showValue } from '../support/show-value.js';
import { checkArgumentCount, invalid } from '../support/wording.js';
import { endPatches } from './active-patches.js';

export function isolate<Result>(action: () => Result, ...rest: unknown[]): Result {
  shielded(() => checkArgumentCount('isolate', [action, ...rest], 1));
  if (typeof action !== 'function') throw invalid(`isolate() takes a function to run, not ${showValue(action)}.`);
  const scope: Scope = { parent: currentScope(), ended: false };
  const end = (): void => {
    scope.ended = true;
    endPatches((patch) => patch.scope === scope);
  };

  let isAsync = false;
  try {
    return runInScope(scope, () => {
      const result = action();
      isAsync = isObject(result) && typeof (result as { then?: unknown }).then === 'function';
      // Inside the scope, since a query builder or the like starts its work when `then` is called.
      return isAsync ? (shielded(() => Promise.resolve(result).finally(end)) as Result) : result;
    });
  } finally {
    if (!isAsync) end();
  }
}
