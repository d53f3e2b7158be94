import { REGISTRY_VARIABLE } from '../../../runtime/contract/linkage.js';
import type { StandInRedirect } from '../../../runtime/contract/protocol.js';
import { freshMarkOf, moduleKey, standInUrl } from '../../../runtime/contract/urls.js';
import { fileURLToPath } from '../../platform/files.js';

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

  forSpecifier(specifier: string, parent: string | undefined): string | undefined {
    return this.forUrl(literalUrl(specifier, parent));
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
    throw notFoundError(key, specifier, parent);
  }

  source(url: string, id: number): string {
    this.loadedKeys.add(moduleKey(url));
    return [
      `import * as self from ${JSON.stringify(url)};`,
      `const values = ${REGISTRY_VARIABLE}.engine.standInExports(${id}, self);`,
      ...exportLines(this.#byUrl.get(url)?.names ?? []),
    ].join('\n');
  }
}

/** Needs no resolution, so it names a module that does not exist. A bare specifier stays as it is. */
export function literalUrl(specifier: string, parent: string | undefined): string {
  const base = /^\.{0,2}\//.test(specifier) ? parent : undefined;
  return URL.canParse(specifier, base) ? new URL(specifier, base).href : specifier;
}

/** Exports these members of the variable `values`. */
export function exportLines(names: string[]): string[] {
  return names
    .map((name) => JSON.stringify(name))
    .map((name, index) => `const value${index} = values[${name}]; export { value${index} as ${name} };`);
}

export function notFoundError(key: string, specifier: string, parent: string): Error {
  const show = (each: string): string => (each.startsWith('file:') ? fileURLToPath(each) : each);
  const packageName = /^(?:@[^/]+\/)?[^./:#][^/:]*(?=\/|$)/.exec(specifier)?.[0];
  const what = packageName ? `package '${packageName}'` : `module '${show(key)}'`;
  const error = new Error(`Cannot find ${what} imported from ${show(parent)}`);
  return Object.assign(error, { code: 'ERR_MODULE_NOT_FOUND' }, !packageName && { url: key });
}
