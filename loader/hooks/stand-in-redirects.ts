import { REGISTRY_VARIABLE } from '../../runtime/contract/linkage.js';
import { freshMarkOf, moduleKey, standInUrl } from '../../runtime/contract/urls.js';

/** Sends imports to the stand-ins of `patch.module`, and writes those. Their values stay with the runtime; only names come here. */
export class StandInRedirects {
  readonly #active = new Map<string, string>();
  readonly #namesByUrl = new Map<string, string[]>();

  readonly loadedKeys = new Set<string>();
  any = false;

  set(key: string, standIn: { id: number; names: string[] } | null): void {
    if (standIn) {
      const url = standInUrl(standIn.id, key);
      this.#active.set(key, url);
      this.#namesByUrl.set(url, standIn.names);
    } else {
      this.#active.delete(key);
    }
    this.any = this.#active.size > 0;
  }

  /** Needs no resolution, so it finds a module that does not exist. */
  forSpecifier(specifier: string, parent: string | undefined): string | undefined {
    const base = /^\.{0,2}\//.test(specifier) ? parent : undefined;
    return URL.canParse(specifier, base) ? this.forUrl(new URL(specifier, base).href) : this.#active.get(specifier);
  }

  /** `fresh` asks for the real module. */
  forUrl(url: string): string | undefined {
    return freshMarkOf(url) ? undefined : this.#active.get(moduleKey(url));
  }

  source(url: string, id: number): string {
    this.loadedKeys.add(moduleKey(url));
    const names = (this.#namesByUrl.get(url) ?? []).map((name) => JSON.stringify(name));
    return [
      `import * as self from ${JSON.stringify(url)};`,
      `const values = ${REGISTRY_VARIABLE}.engine.standInExports(${id}, self);`,
      ...names.map((name, index) => `const value${index} = values[${name}]; export { value${index} as ${name} };`),
    ].join('\n');
  }
}
