// The hook that is registered last sees the final code. So after each other loader, we register ours again.

import { apply, builtin, shielded } from '../../../runtime/builtins/shield.js';
import type { ProcessOptions } from '../process/options.js';

/** Passes over a function that this Node lacks. */
export function afterEachCall(
  names: ('register' | 'registerHooks')[],
  action: () => void,
  { isFirstCode }: ProcessOptions,
): void {
  const nodeModule = builtin('node:module');
  for (const name of names) {
    const real = nodeModule[name];
    if (typeof real !== 'function') continue;
    const wrapped = new Proxy(real, {
      apply(_, self, args) {
        const result = apply(real, self, args);
        shielded(action);
        return result;
      },
    });
    Reflect.set(nodeModule, name, wrapped);
  }
  // Earlier code may have imported them by name. This is slow, since it goes through every builtin.
  if (!isFirstCode) nodeModule.syncBuiltinESMExports();
}
