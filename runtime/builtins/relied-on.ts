// The builtins that mockhook and its libraries call, as they were when it loaded.

import { holderNamed } from './holders.js';

/** By the name of each holder, its keys. The build finds them in our code: see scripts/find-builtins.ts. */
declare const RELIED_ON: Record<string, string[]>;

/** Where a builtin lives, and the real one. */
export interface ReliedOn {
  holder: object;
  key: PropertyKey;
  value: unknown;
}

const builtin = process.getBuiltinModule;
const { get } = Reflect;

export function listReliedOn(): [holder: object, keys: PropertyKey[]][] {
  return Object.entries(RELIED_ON).map(([name, keys]) => [
    holderNamed(name),
    keys.map((key) => (key === '@@iterator' ? Symbol.iterator : key)),
  ]);
}

/**
 * Gives a function that calls `found` for each builtin that has been replaced. It is compiled to one comparison for
 * each, by name, since V8 runs that five to ten times as fast as a loop over keys. It branches only once for each
 * holder, since V8 takes far longer to optimise a function with hundreds of branches.
 */
export function compileSearch(found: (replaced: ReliedOn) => void): () => void {
  const variables = new Map<unknown, string>();
  const variableOf = (value: unknown): string =>
    variables.get(value) ?? (variables.set(value, `v${variables.size}`).get(value) as string);
  const lines = listReliedOn().map(([holder, keys]) => {
    const values = keys.map((key) => get(holder, key));
    const search = (): void => {
      for (let index = 0; index < keys.length; index++) {
        const key = keys[index] as PropertyKey;
        if (get(holder, key) !== values[index]) found({ holder, key, value: values[index] });
      }
    };
    const object = variableOf(holder);
    const comparisons = keys.map(
      (key, index) =>
        `${object}${typeof key === 'string' ? `.${key}` : `[${variableOf(key)}]`}===${variableOf(values[index])}`,
    );
    return `${comparisons.join('&')}||${variableOf(search)}();`;
  });
  const create = builtin('node:vm').compileFunction(`return (function(){${lines.join('')}})`, [...variables.values()]);
  return create(...variables.keys());
}
