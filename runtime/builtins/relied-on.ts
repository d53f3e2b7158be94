// The builtins that mockhook and its libraries call, as they were when it loaded.

import { holderNamed } from './holders.js';

/** By the name of each holder, its keys. The build finds them in our code: see scripts/find-builtins.ts. */
declare const RELIED_ON: Record<string, string[]>;

/** Where some builtins live, and the real ones. */
interface Group {
  holder: Record<PropertyKey, unknown>;
  keys: PropertyKey[];
  values: unknown[];
}

/** To compile the search costs about as much as this many searches without. */
const SEARCHES_UNTIL_COMPILED = 500;

const { compileFunction } = process.getBuiltinModule('node:vm');

export class ReliedOn {
  readonly groups: Group[] = Object.entries(RELIED_ON).map(([name, given]) => {
    const holder = holderNamed(name) as Group['holder'];
    const keys = given.map((key) => (key === '@@iterator' ? Symbol.iterator : key));
    return { holder, keys, values: keys.map((key) => holder[key]) };
  });
  #searchCount = 0;
  #compiled: (() => void) | undefined;

  /** `found` gets the place of a builtin that has been replaced, and the real one. It must put that back. */
  constructor(private readonly found: (holder: object, key: PropertyKey, real: unknown) => void) {}

  /** Calls `found` for each builtin that has been replaced. Until then it calls no builtin itself. */
  search(): void {
    if (this.#compiled) this.#compiled();
    else this.#searchByLoop();
  }

  #searchByLoop(): void {
    for (let at = 0; at < this.groups.length; at++) this.#searchIn(this.groups[at] as Group);
    if (++this.#searchCount > SEARCHES_UNTIL_COMPILED) this.#compiled = this.#compile();
  }

  /** From now on this is the real one. Call it only while the real builtins are in place. */
  adopt(holder: object, key: PropertyKey, value: unknown): void {
    for (const group of this.groups)
      if (group.holder === holder && group.keys.includes(key)) group.values[group.keys.indexOf(key)] = value;
    this.#compiled = undefined;
  }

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
