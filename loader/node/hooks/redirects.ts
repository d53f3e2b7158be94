// Sends imports to generated modules: to a stand-in for everyone, or to a drop-in's fake for one instance.

import { REGISTRY_VARIABLE } from '../../../runtime/contract/linkage.js';
import type { Linking, Redirect } from '../../../runtime/contract/protocol.js';
import { markOf, moduleKey, parseStandInUrl } from '../../../runtime/contract/urls.js';

/** How a generated module names itself. Under `require`, Node 22 takes no specifier that is a URL of our own scheme. */
export const SELF = 'mockhook/generated-module';

/** The further instance that an importer is, or lies below. */
export interface Importer {
  mark: string;
  linking: Linking;
  isRoot: boolean;
}

export class Redirects {
  /** By module key. */
  readonly #standIns = new Map<string, Redirect>();
  readonly #linkings = new Map<string, Linking>();
  readonly #byId = new Map<number, Redirect>();
  readonly #askedFor = new Set<string>();

  get hasStandIns(): boolean {
    return this.#standIns.size > 0;
  }

  setStandIn(url: string, standIn: Redirect | null): void {
    if (standIn) this.#byId.set(standIn.id, standIn);
    if (standIn) this.#standIns.set(moduleKey(url), standIn);
    else this.#standIns.delete(moduleKey(url));
  }

  wasStandInLoaded(url: string): boolean {
    return this.#askedFor.has(moduleKey(url));
  }

  setLinking(mark: string, linking: Linking): void {
    this.#linkings.set(mark, linking);
    for (const fake of linking.fakes) this.#byId.set(fake.id, fake);
  }

  importerAt(url: string): Importer | undefined {
    const mark = markOf(url) ?? '';
    const linking = this.#linkings.get(mark);
    return linking && { mark, linking, isRoot: moduleKey(url) === moduleKey(linking.url) };
  }

  fakeFor(url: string, { linking, isRoot }: Importer): Redirect | undefined {
    return linking.fakes.find((fake) => moduleKey(fake.url) === moduleKey(url) && (isRoot || fake.isDeep));
  }

  /** A further instance is always of the real module. */
  standInFor(url: string): Redirect | undefined {
    const standIn = this.hasStandIns && !markOf(url) ? this.#standIns.get(moduleKey(url)) : undefined;
    if (standIn?.isMissing) this.#askedFor.add(moduleKey(url));
    return standIn;
  }

  /** The text of a generated module. Undefined for any other URL. */
  source(url: string): string | undefined {
    const redirect = this.#byId.get(parseStandInUrl(url)?.id ?? -1);
    if (!redirect) return undefined;
    if (this.standInFor(redirect.url) === redirect) this.#askedFor.add(moduleKey(url));
    const names = redirect.names.map((name) => JSON.stringify(name));
    return [
      `import * as self from '${SELF}';`,
      redirect.keepsRest ? `export * from ${JSON.stringify(redirect.url)};` : '',
      `const values = ${REGISTRY_VARIABLE}.engine.standInExports(${redirect.id}, self);`,
      ...names.map((name, index) => `const value${index} = values[${name}]; export { value${index} as ${name} };`),
    ].join('\n');
  }
}
