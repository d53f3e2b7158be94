import { isObject, shielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import type { Scope } from '../../runtime/layers/index.js';
import { scopes } from '../../runtime/layers/index.js';
import { showValue } from '../support/show-value.js';
import { checkArgumentCount } from '../support/wording.js';
import { endPatches, patchesOf } from './active-patches.js';

let lastScopeId = 0;

export function isolate<Result>(action: () => Result, ...rest: unknown[]): Result {
  shielded(() => checkArgumentCount('isolate', [action, ...rest], 1));
  if (typeof action !== 'function') throw invalid(`isolate() takes a function to run, not ${showValue(action)}.`);
  const scope: Scope = { id: ++lastScopeId, parent: scopes.getStore(), ended: false };
  const end = (): void => {
    scope.ended = true;
    shielded(() => endPatches(patchesOf(scope)));
  };

  let isAsync = false;
  try {
    return scopes.run(scope, () => {
      const result = action();
      isAsync = isObject(result) && typeof (result as { then?: unknown }).then === 'function';
      // Still inside the scope, since a query builder or the like starts its work when `then` is called.
      return isAsync ? (shielded(() => Promise.resolve(result).finally(end)) as Result) : result;
    });
  } finally {
    if (!isAsync) end();
  }
}
