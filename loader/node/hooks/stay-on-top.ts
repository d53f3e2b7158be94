// The hook that is registered last sees the final code. So after each other loader, we register ours again.
import { apply, builtin, shielded } from '../../../runtime/builtins/shield.js';

/** Does nothing on a Node that has no such function. */
export function afterEachCall(name: 'register' | 'registerHooks', action: () => void): void {
  const nodeModule = builtin('node:module');
  const real = nodeModule[name];
  if (typeof real !== 'function') return;
  const wrapped = new Proxy(real, {
    apply(_, self, args) {
      const result = apply(real, self, args);
      shielded(action);
      return result;
    },
  });
  Reflect.set(nodeModule, name, wrapped);
  nodeModule.syncBuiltinESMExports();
}
