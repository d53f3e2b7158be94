import { builtin } from '../runtime/primordials.js';
import type { Skip } from '../runtime/protocol.js';
import { isTypeScriptUrl, withoutFreshMark } from '../runtime/urls.js';
import { Cache } from './cache.js';
import type { Configuration } from './configuration.js';
import { readText, withoutByteOrderMark } from './files.js';
import { readInputMap } from './input-map.js';
import { lazy } from './lazy.js';
import { HEAP_BYTES_PER_CHARACTER, MAX_SOURCE_LENGTH } from './limits.js';
import type { RewriteOptions, Rewritten } from './rewrite/index.js';
import { hasIgnoreComment } from './selection.js';

/** The package's version and a digest of its loader, set by the build. */
declare const BUILD_ID: string;

export type Transformed = Rewritten & { cached: boolean };

const LARGE_SOURCE_LENGTH = 100_000;

/** Turns a module's source into the code that runs, by way of the cache. */
export class Transformer {
  readonly #cache: Cache | undefined;

  constructor(
    private readonly configuration: Configuration,
    report: (message: string) => void,
  ) {
    if (configuration.cacheFolder) this.#cache = new Cache(configuration.cacheFolder, report);
  }

  transform(moduleUrl: string, source: string, hasTypes: boolean, globals: readonly string[]): Transformed | Skip {
    const url = withoutFreshMark(moduleUrl);
    if (hasIgnoreComment(source)) return { reason: 'ignored' };
    if (source.length > MAX_SOURCE_LENGTH) {
      return { reason: 'limit', detail: `it is longer than ${MAX_SOURCE_LENGTH / 1e6} million characters` };
    }

    const { sourceMaps, transformTypes } = this.configuration;
    const coverage = this.configuration.coverage.reports || this.configuration.coverage.inspector;
    const typeScript = hasTypes ? (transformTypes ? 'transform' : 'strip') : undefined;
    const inputMap = readInputMap(source, url, sourceMaps || coverage);
    const options: RewriteOptions = { url, globals, typeScript, sourceMaps, coverage, inputMap };
    const place = `${typeScript} ${sourceMaps} ${coverage} ${url}`;
    const separateMap = inputMap?.base === url ? '' : (inputMap?.text ?? '');
    const key = [`${BUILD_ID} ${process.version} ${globals} ${place}`, separateMap, source];
    const cached = this.#cache?.read(place, key);
    if (cached) return { ...cached, cached: true };

    // `f<T>(x)` parses as JavaScript too, with another meaning.
    if (!hasTypes && !inputMap && isTypeScriptUrl(url) && readText(new URL(url)) === withoutByteOrderMark(source)) {
      return { reason: 'raw-typescript' };
    }
    if (source.length > LARGE_SOURCE_LENGTH && source.length * HEAP_BYTES_PER_CHARACTER > freeHeap()) {
      return { reason: 'limit', detail: 'it is too large for the memory that --max-old-space-size leaves' };
    }
    const result = lazy('./rewrite.cjs').rewrite(source, options, lazy);
    if ('reason' in result) return result;
    this.#cache?.write(place, key, result);
    return { ...result, cached: false };
  }
}

function freeHeap(): number {
  const { getHeapStatistics } = builtin('node:v8');
  const { heap_size_limit: limit, used_heap_size: used } = getHeapStatistics();
  // The limit counts the young generation, where a syntax tree cannot stay.
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const oldSpace = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  return Math.min(limit, oldSpace ? Number(oldSpace) * 2 ** 20 : limit) - used;
}
