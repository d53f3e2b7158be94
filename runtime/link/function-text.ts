// Some tools run a function from its text, in a browser or a worker, where our accessors do not exist. So its text shows
// each read of an import or of a global as it was written.

import { apply, defineProperty, shielded } from '../builtins/shield.js';
import { END_OF_READ } from '../contract/linkage.js';

/** `charge$(charge\t)`, or in CommonJS `charge$(gateway_1.charge,0\t)`. Vite adds `(0,…)`. The first part is a name in any script. */
const ROUTED_READ = /(?<![\w$\x80-\uffff])[\w$\x80-\uffff]+\((\(0,[^()\t]*\)|[^()\t]*?)(?:,\d+)?\t\)/g;
/** `new WeakRef(globalThis,"Date",0).deref().Date`. Where the text runs, `Date` may be a variable. */
const GLOBAL_READ = /new WeakRef\(globalThis,"(\w+)",\d+(?:,1)?\)\.deref\(\)\.\1/g;
const BASE_CLASS = /(?<=\bextends\s*)\[\{\},([^\]]+)\]\[1\]/g;
const { includes } = String.prototype;

export function hideReadsInFunctionText(): void {
  const { toString: real } = Function.prototype;
  const { toString: ours } = {
    toString(this: unknown): string {
      const text: string = apply(real, this === ours ? real : this, []);
      const isRewritten = apply(includes, text, [END_OF_READ]) || apply(includes, text, ['WeakRef(globalThis,']);
      return isRewritten
        ? shielded(() => text.replace(ROUTED_READ, '$1').replace(GLOBAL_READ, '$1').replace(BASE_CLASS, '$1'))
        : text;
    },
  };
  // This does nothing under --frozen-intrinsics.
  defineProperty(Function.prototype, 'toString', { __proto__: null, value: ours } as PropertyDescriptor);
}
