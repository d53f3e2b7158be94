// The hook that is registered last sees the final code. So after each other loader, we register ours again.
import { apply, builtin, shielded } from '../../../runtime/builtins/shield.js';

type NodeModule = typeof import('node:module');

export function afterEachCall<Name extends 'register' | 'registerHooks'>(
  name: Name,
  action: (real: NodeModule[Name]) => void,
): void {
  const nodeModule = builtin('node:module');
  const real = nodeModule[name];
  const wrapped = new Proxy(real, {
    apply(_, self, args) {
      const result = apply(real, self, args);
      shielded(() => action(real));
      return result;
    },
  });
  Reflect.set(nodeModule, name, wrapped);
  nodeModule.syncBuiltinESMExports();
}
