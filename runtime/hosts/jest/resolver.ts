// Finds files as jest does, through the `require` that it gives to each module.

import { createRequire } from 'node:module';
import { getOrMake } from '../../builtins/maps.js';
import { builtin } from '../../builtins/shield.js';
import type { Resolution, RunnerTools } from '../../contract/protocol.js';
import { folderUrlOf, packageOf, resolvedUrl } from '../../contract/urls.js';

const { fileURLToPath } = builtin('node:url');

export class Resolver {
  /** By URL, the `require.resolve` that jest has given to a module of CommonJS. To make another is slow. */
  readonly given = new Map<string, (id: string) => string>();
  readonly #requires = new Map<string, NodeJS.Require>();
  readonly #resolved = new Map<string, Resolution>();

  constructor(private readonly tools: () => RunnerTools) {}

  /** The `module` that jest has in its cache. */
  cached(url: string): NodeJS.Module | undefined {
    return url.startsWith('file:') ? this.#requireAt(url).cache[fileURLToPath(url)] : undefined;
  }

  /** jest's resolver is at hand only with the conditions of `require`. So `asImport` asks for a package's file for `import`. */
  resolve(id: string, parent: string, asImport: boolean): Resolution {
    const request = `${id} ${asImport} ${folderUrlOf(parent)}`;
    const resolution = this.#resolved.get(request) ?? this.#resolveAnew(id, parent, asImport);
    if ('url' in resolution) this.#resolved.set(request, resolution);
    return resolution;
  }

  #resolveAnew(id: string, parent: string, asImport: boolean): Resolution {
    const imported = (): string | undefined => (asImport ? this.tools().resolveImport(id, parent) : undefined);
    try {
      const resolve = this.given.get(parent) ?? this.#requireAt(parent).resolve;
      const url = resolvedUrl(resolve(id.startsWith('file:') ? fileURLToPath(id) : id));
      return { url: (packageOf(url) && imported()) || url };
    } catch (error) {
      // next/jest and swc apply `paths` as they compile, so jest never hears of those.
      const paths = /^[./]/.test(id) ? [] : this.tools().mappedPaths(id);
      const mapped = paths.map((path) => this.resolve(path, parent, false)).find((each) => 'url' in each);
      const url = mapped?.url ?? imported();
      return url ? { url } : { failure: (error as Error).message.split('\n')[0] as string };
    }
  }

  #requireAt(url: string): NodeJS.Require {
    return getOrMake(this.#requires, url, () => createRequire(fileURLToPath(url)));
  }
}
