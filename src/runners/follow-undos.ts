import { type AnyFunction, apply } from '../../runtime/builtins/index.js';
import { asCleanUp } from '../../runtime/layers/index.js';

const followed = new WeakSet<object>();

/** These methods of a runner write back what it had found, which may be a fake of ours that has ended since. */
export function followUndos(holder: Record<string, AnyFunction>, names: string[]): void {
  if (followed.has(holder)) return;
  followed.add(holder);
  for (const name of names) {
    holder[name] = new Proxy(holder[name] as AnyFunction, {
      apply: (undo, self, args) => asCleanUp(() => apply(undo, self, args)),
    });
  }
}
