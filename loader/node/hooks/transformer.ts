import { CacheFolder } from '../../../runtime/bundles/cache-folder.js';
import type { Skip } from '../../../runtime/contract/protocol.js';
import { isTypeScriptUrl, withoutMark } from '../../../runtime/contract/urls.js';
import { ModuleCache } from '../../cache/module-cache.js';
import { readText, withoutByteOrderMark } from '../../platform/files.js';
import type { RewriteOptions, Rewritten } from '../../rewrite/index.js';
import { mayBeCompiled, readInlineMap, readSeparateMap, readWrittenText } from '../../rewrite/input-map.js';
import { rewriteOnDemand } from '../../rewrite/on-demand.js';
import { hasIgnoreComment, type Rules } from '../../settings/selection.js';
import { hasOpenedInspector, type ProcessOptions } from '../process/options.js';

/** The package's version and a digest of its loader, set by the build. */
declare const BUILD_ID: string;

// Node's version counts, since it strips the types.
const VERSIONS = `${BUILD_ID} ${process.version}`;

interface Request extends Pick<RewriteOptions, 'goal' | 'takesStubs'> {
  hasTypes: boolean;
  rules: Rules;
  /** For an opened instance. */
  ownGlobals: readonly string[] | undefined;
}

interface Transformed {
  rewritten: Rewritten;
  cached: boolean;
}

/** Turns a module's source into the code that runs, by way of the cache. */
export class Transformer {
  readonly #cache: ModuleCache | undefined;

  constructor(
    private readonly processOptions: ProcessOptions,
    report: (message: string) => void,
  ) {
    const { cacheFolder } = processOptions;
    this.#cache = cacheFolder ? new ModuleCache(new CacheFolder(cacheFolder, report), VERSIONS) : undefined;
  }

  transform(
    moduleUrl: string,
    source: string,
    { goal, hasTypes, rules, takesStubs, ownGlobals }: Request,
  ): Transformed | Skip {
    const opening = ownGlobals?.filter((name) => source.includes(name));
    if (!opening && hasIgnoreComment(source)) return { reason: 'ignored' };
    const url = withoutMark(moduleUrl);
    this.processOptions.debugging ||= hasOpenedInspector();
    const { sourceMaps, debugging, transformTypes } = this.processOptions;
    const coverage = this.processOptions.coverage.reports || this.processOptions.coverage.inspector;
    const typeScript = hasTypes ? (transformTypes ? 'transform' : 'strip') : undefined;

    const isCompiled = mayBeCompiled(source, url);
    // A map in a file of its own goes into the result, and can change while the source does not.
    const separateMap = isCompiled && (sourceMaps || debugging || coverage) ? readSeparateMap(source, url) : undefined;
    // So can the file that the user wrote, from which we take the names of imports that a compiler has dropped.
    const written = isCompiled && goal !== 'module' && !hasTypes ? readWrittenText(source, url) : undefined;
    const options = `${goal} ${typeScript} ${sourceMaps} ${debugging} ${coverage} ${!!opening} ${rules.key}`;
    const stamp = isCompiled || opening ? `${opening} ${separateMap?.text} ${written}` : '';
    const cached = this.#cache?.read(url, options, stamp, source);
    if (cached) return { rewritten: cached, cached: true };

    const inputMap = separateMap ?? readInlineMap(source, url);
    const result = this.#rewrite(source, {
      url,
      goal,
      written,
      globals: rules.globals,
      takesStubs,
      opening,
      typeScript,
      sourceMaps,
      debugging,
      coverage,
      inputMap,
    });
    if ('reason' in result) return result;
    this.#cache?.write(url, options, stamp, source, result);
    return { rewritten: result, cached: false };
  }

  #rewrite(source: string, options: RewriteOptions): Rewritten | Skip {
    const onDisk = !options.typeScript && isTypeScriptUrl(options.url) ? readText(new URL(options.url)) : undefined;
    // A compiler may have dropped the comment.
    if (onDisk && !options.opening && hasIgnoreComment(onDisk)) return { reason: 'ignored' };
    // `f<T>(x)` parses as JavaScript too, with another meaning.
    if (options.goal === 'module' && !options.inputMap && onDisk === withoutByteOrderMark(source))
      return { reason: 'raw-typescript' };
    return rewriteOnDemand(source, options, this.processOptions.cacheFolder);
  }
}
