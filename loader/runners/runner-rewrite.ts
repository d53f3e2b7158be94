// The rewrite as vitest and jest need it. They want the source map apart from the code.

import type { SourceMapPayload } from 'node:module';
import { CacheFolder } from '../../runtime/bundles/cache-folder.js';
import type { Skip, Switches } from '../../runtime/contract/protocol.js';
import { skipForBug } from '../../runtime/contract/skips.js';
import { fileUrlOf, isOurOwn, isScriptUrl } from '../../runtime/contract/urls.js';
import { ModuleCache } from '../cache/module-cache.js';
import { fileURLToPath } from '../platform/files.js';
import type { RewriteOptions, Rewritten } from '../rewrite/index.js';
import { readInlineMap } from '../rewrite/input-map.js';
import { rewriteOnDemand } from '../rewrite/on-demand.js';
import { hasIgnoreComment, Selection } from '../settings/selection.js';
import { anchorsOf } from './tools.js';

/** The package's version and a digest of its source, set by the build. */
declare const BUILD_ID: string;

export interface RunnerRewritten extends Rewritten {
  map: SourceMapPayload;
}

export class RunnerRewriter {
  readonly #selection: Selection;

  readonly #cache: ModuleCache | undefined;

  /** jest needs no `cacheFolder`, since it keeps the result itself. vitest does that only on request. */
  constructor(
    rootPath: string,
    private readonly cacheFolder?: string,
  ) {
    this.#cache = cacheFolder ? new ModuleCache(new CacheFolder(cacheFolder), BUILD_ID) : undefined;
    this.#selection = new Selection(anchorsOf(`${fileUrlOf(rootPath)}/`));
  }

  get switches(): Switches {
    return this.#selection.switches;
  }

  /** `written` is the file's own text, since a compiler may drop the comment that excludes it. */
  takes(url: string, written: string): boolean {
    return isScriptUrl(url) && !isOurOwn(url) && !this.#selection.skipOf(url) && !hasIgnoreComment(written);
  }

  /** All that decides the result, but for the text. */
  keyOf(url: string): string {
    return `${BUILD_ID} ${import.meta.url} ${this.#selection.rulesOf(url).key}`;
  }

  /** `stamp` is whatever else the result depends on. */
  rewrite(
    url: string,
    source: string,
    options: Pick<RewriteOptions, 'goal' | 'written' | 'inputMap' | 'coverage' | 'runner'>,
    stamp = '',
  ): RunnerRewritten | Skip {
    const key = `runner ${this.keyOf(url)}`;
    const cached = this.#cache?.read(url, key, stamp, source);
    if (cached) return withMapApart(cached, url);
    const { globals } = this.#selection.rulesOf(url);
    const fixed = { opening: undefined, typeScript: undefined, sourceMaps: true, debugging: false };
    try {
      const takesStubs = this.#selection.takesStubs(url);
      const result = rewriteOnDemand(source, { ...options, ...fixed, url, globals, takesStubs }, this.cacheFolder);
      if ('reason' in result) return result;
      this.#cache?.write(url, key, stamp, source, result);
      return withMapApart(result, url);
    } catch (error) {
      return skipForBug(error);
    }
  }
}

function withMapApart(result: Rewritten, url: string): RunnerRewritten {
  const last = result.afterUrl ? 'afterUrl' : 'beforeUrl';
  const map: SourceMapPayload = JSON.parse(readInlineMap(result[last], url)?.text as string);
  // Both runners show a source as it is named, and know files by their paths.
  const sources = map.sources.map((source) => (source?.startsWith('file:') ? fileURLToPath(source) : source));
  return { ...result, [last]: result[last].slice(0, result[last].lastIndexOf('\n')), map: { ...map, sources } };
}

/** A string literal for JSON. In single quotes it needs next to no escapes, which V8 reads slowly. */
export const quoted = (json: string): string => `'${json.replace(/[\\']/g, '\\$&')}'`;

/** The statement by which a file that runs as it is tells the host why. */
export const skipReport = (url: string, skip: Skip): string =>
  `\n;/* v8 ignore next */globalThis[Symbol.for('mockhook')]?.host?.skipped(${JSON.stringify(url)},${JSON.stringify(skip)});`;
