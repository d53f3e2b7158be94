import { REGISTRY_VARIABLE } from '../../runtime/contract/linkage.js';
import type { StandInRedirect } from '../../runtime/contract/protocol.js';
import { freshMarkOf, moduleKey, standInUrl } from '../../runtime/contract/urls.js';
import { fileURLToPath } from '../platform/files.js';

/** Sends imports to the stand-ins of `patch.module`, and writes those. Their values stay with the runtime; only names come here. */
export class StandInRedirects {
  readonly #active = new Map<string, string>();
  readonly #byUrl = new Map<string, StandInRedirect>();

  readonly loadedKeys = new Set<string>();
  any = false;

  set(key: string, standIn: StandInRedirect | null): void {
    if (standIn) {
      const url = standInUrl(standIn.id, key);
      this.#active.set(key, url);
      this.#byUrl.set(url, standIn);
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

  /** Throws in Node's words if the stand-in says that the module is missing. */
  checkExists(url: string, specifier: string, parent = ''): void {
    if (!this.#byUrl.get(url)?.isMissing) return;
    const key = moduleKey(url);
    this.loadedKeys.add(key);
    const show = (each: string): string => (each.startsWith('file:') ? fileURLToPath(each) : each);
    const packageName = /^(?:@[^/]+\/)?[^./:#][^/:]*(?=\/|$)/.exec(specifier)?.[0];
    const what = packageName ? `package '${packageName}'` : `module '${show(key)}'`;
    const error = new Error(`Cannot find ${what} imported from ${show(parent)}`);
    throw Object.assign(error, { code: 'ERR_MODULE_NOT_FOUND' }, !packageName && { url: key });
  }

  source(url: string, id: number): string {
    this.loadedKeys.add(moduleKey(url));
    const names = (this.#byUrl.get(url)?.names ?? []).map((name) => JSON.stringify(name));
    return [
      `import * as self from ${JSON.stringify(url)};`,
      `const values = ${REGISTRY_VARIABLE}.engine.standInExports(${id}, self);`,
      ...names.map((name, index) => `const value${index} = values[${name}]; export { value${index} as ${name} };`),
    ].join('\n');
  }
}
