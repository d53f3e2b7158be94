// The builtins that mockhook and its libraries call, as they were when it loaded.

import { holderNamed } from './holders.js';
import { isSecondRealm } from './realm.js';

/** By the name of each holder, its keys. The build finds them in our code: see scripts/find-builtins.ts. */
declare const RELIED_ON: Record<string, string[]>;

/** Where some builtins live, and the real ones. */
interface Group {
  holder: Record<PropertyKey, unknown>;
  keys: PropertyKey[];
  values: unknown[];
}

const { compileFunction } = process.getBuiltinModule('node:vm');

export class ReliedOn {
  readonly groups: Group[] = Object.entries(RELIED_ON).flatMap(([name, given]) => {
    // Only our own bundles run in a second realm, and those keep the globals that they use.
    if (isSecondRealm && name === 'globalThis') return [];
    const holder = holderNamed(name) as Group['holder'];
    const keys = given.map((key) => (key === '@@iterator' ? Symbol.iterator : key));
    return { holder, keys, values: keys.map((key) => holder[key]) };
  });

  /** Calls `found` for each builtin that has been replaced. Until then it calls no builtin itself. */
  readonly search: () => void = this.#compile();

  /** `found` gets the place of a builtin that has been replaced, and the real one. */
  constructor(private readonly found: (holder: object, key: PropertyKey, real: unknown) => void) {}

  #searchIn({ holder, keys, values }: Group): void {
    for (let at = 0; at < keys.length; at++)
      if (holder[keys[at] as PropertyKey] !== values[at]) this.found(holder, keys[at] as PropertyKey, values[at]);
  }

  /**
   * One comparison for each builtin, by name, since V8 runs that five to ten times as fast as a loop over keys. It
   * branches only once for each holder, since V8 takes far longer to optimise a function with hundreds of branches.
   */
  #compile(): () => void {
    const variables = new Map<unknown, string>();
    const variableOf = (value: unknown): string =>
      variables.get(value) ?? (variables.set(value, `v${variables.size}`).get(value) as string);
    const lines = this.groups.map((group) => {
      const object = variableOf(group.holder);
      const comparisons = group.keys.map(
        (key, at) =>
          `${object}${typeof key === 'string' ? `.${key}` : `[${variableOf(key)}]`}===${variableOf(group.values[at])}`,
      );
      return `${comparisons.join('&')}||${variableOf(() => this.#searchIn(group))}();`;
    });
    return compileFunction(`return (function(){${lines.join('')}})`, [...variables.values()])(...variables.keys());
  }
}
