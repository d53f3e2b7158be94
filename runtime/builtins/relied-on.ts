// The builtins that mockhook and its libraries call, as they were when it loaded.

import { holderNamed } from './holders.js';
import { isSecondRealm, mainRealm } from './realm.js';

/** By the name of each holder, its keys. The build finds them in our code: see scripts/find-builtins.ts. */
declare const RELIED_ON: Record<string, string[]>;

/** The build generates this function from `RELIED_ON`: see scripts/search-code.ts. */
declare function createSearch(iterator: symbol, ...groups: unknown[]): () => void;

/** Where some builtins live, and the real ones. */
interface Group {
  holder: Record<PropertyKey, unknown>;
  keys: PropertyKey[];
  values: unknown[];
}

/** Only our own bundles run there. They keep the globals that they use, and call Node's own `process`, not the runner's copy. */
const IN_SECOND_REALM: Record<string, object> = { globalThis: {}, process: mainRealm.process };

export class ReliedOn {
  readonly groups: Group[] = Object.entries(RELIED_ON).map(([name, given]) => {
    const holder = ((isSecondRealm && IN_SECOND_REALM[name]) || holderNamed(name)) as Group['holder'];
    const keys = given.map((key) => (key === '@@iterator' ? Symbol.iterator : key));
    return { holder, keys, values: keys.map((key) => holder[key]) };
  });

  /** Calls `found` for each builtin that has been replaced. Until then it calls no builtin itself. */
  readonly search: () => void = createSearch(
    Symbol.iterator,
    ...this.groups.flatMap((group) => [group.holder, () => this.#searchIn(group), ...group.values]),
  );

  /** `found` gets the place of a builtin that has been replaced, and the real one. */
  constructor(private readonly found: (holder: object, key: PropertyKey, real: unknown) => void) {}

  #searchIn({ holder, keys, values }: Group): void {
    for (let at = 0; at < keys.length; at++)
      if (holder[keys[at] as PropertyKey] !== values[at]) this.found(holder, keys[at] as PropertyKey, values[at]);
  }
}
