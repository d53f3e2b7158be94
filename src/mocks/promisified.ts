// `util.promisify` gives some functions a shape of their own, such as `{ stdout, stderr }` for `exec`. Their mocks keep it.
import { type AnyFunction, apply, isObject } from '../../runtime/builtins/index.js';

export const PROMISIFIED: unique symbol = Symbol.for('nodejs.util.promisify.custom');

type Callback = (error?: unknown, ...results: unknown[]) => void;

/** Undefined if `real` has no such shape. The mock answers through its callback, or by returning a promise. */
export function promisifiedMock(mock: AnyFunction, real: unknown): AnyFunction | undefined {
  if (typeof real !== 'function' || typeof Reflect.get(real, PROMISIFIED) !== 'function') return undefined;
  const { name } = real;
  const isTimer = name === 'setTimeout' || name === 'setImmediate';
  return function (this: unknown, ...args: unknown[]) {
    return new Promise((resolve, reject) => {
      const callback: Callback = (error, ...results) => {
        const output = name === 'exec' || name === 'execFile' ? { stdout: results[0], stderr: results[1] } : undefined;
        if (name === 'exists' || (isTimer && results.length === 0))
          resolve(error ?? args[name === 'setTimeout' ? 1 : 0]);
        else if (error) reject(output && isObject(error) ? Object.assign(error, output) : error);
        else resolve(output ?? results[0]);
      };
      const result = apply(mock, this, isTimer ? [callback, ...args] : [...args, callback]);
      if (result instanceof Promise) result.then(resolve, reject);
    });
  };
}
