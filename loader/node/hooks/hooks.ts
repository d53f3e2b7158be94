// Decides for each loaded module whether it is rewritten, and answers the runtime's questions.
import type { LoadFnOutput } from 'node:module';
import { MockhookError } from '../../../runtime/contract/errors.js';
import type { ExportScan, LoaderQueries, Skip } from '../../../runtime/contract/protocol.js';
import { describeSkip } from '../../../runtime/contract/skips.js';
import {
  freshMarkOf,
  parseStandInUrl,
  withoutFreshMark,
  withoutQuery,
  withoutWrapperMark,
} from '../../../runtime/contract/urls.js';
import { capabilities } from '../../platform/capabilities.js';
import { appendFileSync, dirname, mkdirSync, writeSync } from '../../platform/files.js';
import { isOurOwn, lazy, requireLazily } from '../../platform/lazy.js';
import type { Goal } from '../../rewrite/syntax.js';
import { nearestPackage } from '../../settings/packages.js';
import { hasIgnoreComment, Selection } from '../../settings/selection.js';
import { Transformer } from '../cache/transformer.js';
import type { ProcessOptions } from '../process/options.js';
import { CopyPlans, FAKE_PREFIX } from './copy-plans.js';
import { Shortcuts } from './plain-imports.js';
import { Records } from './records.js';
import { Resolver } from './resolver.js';
import { StandInRedirects } from './stand-in-redirects.js';

const scanner = (): typeof import('../../rewrite/export-scan.js') => requireLazily('./export-scan.cjs');

/** The logic of both hooks, for the synchronous adapter and the off-thread one alike. */
export class Hooks {
  readonly #records = new Records();
  readonly #standIns = new StandInRedirects();
  readonly #copies = new CopyPlans();
  readonly #displacements = new Map<string, string>();
  /** The modules that import-in-the-middle has wrapped. */
  readonly #wrapped = new Set<string>();
  readonly #selection: Selection;
  readonly #transformer: Transformer;
  readonly shortcuts: Shortcuts;

  readonly queries: LoaderQueries = {
    record: (url) => this.#records.find(url),
    records: (urls) => urls.map((url) => this.#records.find(url)),
    displacements: () => [...this.#displacements],
    scan: (url) => this.#scan(url),
    unhookedGraph: (root) =>
      scanner().unhookedGraph(root, (url) => !this.#records.get(url) && !this.#selection.skipOf(url), lazy),
    setStandIn: (key, standIn) => {
      this.#standIns.set(key, standIn);
      return null;
    },
    wasStandInLoaded: (key) => this.#standIns.loadedKeys.has(key),
    planCopy: (mark, plan) => {
      this.#copies.set(mark, plan);
      return null;
    },
    setSourceMaps: (enabled) => {
      this.processOptions.sourceMaps = enabled;
      return null;
    },
  };

  readonly resolver = new Resolver(this.#records, this.#standIns, this.#copies, this.queries);

  constructor(
    private readonly processOptions: ProcessOptions,
    private readonly isOffThread = false,
  ) {
    this.shortcuts = new Shortcuts(processOptions.isFirstLoader && capabilities.remembersMissingManifests);
    this.#selection = new Selection(processOptions.anchors, processOptions.isForCopies);
    this.#transformer = new Transformer(processOptions, (message) => this.#debug(message));
  }

  /** The whole answer for a stand-in or a copy's fake. For any other module, undefined. */
  loadStandIn(url: string): LoadFnOutput | undefined {
    if (!url.startsWith('mockhook:')) return undefined;
    if (url.startsWith(FAKE_PREFIX)) return { format: 'module', source: this.#copies.source(url), shortCircuit: true };
    const standIn = parseStandInUrl(url);
    return standIn && { format: 'module', source: this.#standIns.source(url, standIn.id), shortCircuit: true };
  }

  isSelected(url: string): boolean {
    return !this.#selection.skipOf(url) && !isOurOwn(url);
  }

  /** Takes what the next hook loaded for an `import`. */
  load(url: string, loaded: LoadFnOutput): LoadFnOutput {
    const { format, source } = loaded;
    if (withoutWrapperMark(url) !== url) {
      this.#wrapped.add(withoutWrapperMark(url));
      return loaded;
    }
    const isCommonJs = format?.startsWith('commonjs') ?? false;
    const ownGlobals = this.#copies.ownGlobalsOf(url);
    const skip = skipByFormat(url, loaded) ?? (ownGlobals ? undefined : this.#selection.skipOf(url));
    if (skip) {
      this.#noteSkip(url, skip, isCommonJs || format === 'addon');
      return loaded;
    }
    if (isCommonJs && !this.#passesCompileBy(loaded)) return loaded;
    const goal = isCommonJs ? 'commonjs' : 'module';
    const code = this.rewrite(url, decode(source), goal, format?.endsWith('typescript') ?? false, ownGlobals);
    return code === undefined ? loaded : { ...loaded, format: goal, source: code };
  }

  /** Node runs most CommonJS through `_compile`, where it is rewritten after any compiler. */
  #passesCompileBy({ format, source }: LoadFnOutput): boolean {
    const hasSource = source !== undefined && source !== null;
    return hasSource && (this.isOffThread || (format !== 'commonjs' && capabilities.importsTypedCommonJsDirectly));
  }

  /** Undefined if the file is to run as it is. Only a wrong setting, which is the user's to mend, is thrown. */
  rewrite(url: string, source: string, goal: Goal, hasTypes: boolean, ownGlobals?: string[]): string | undefined {
    let result: ReturnType<Transformer['transform']>;
    try {
      result = this.#transformer.transform(url, source, goal, hasTypes, this.#selection.rulesOf(url), ownGlobals);
    } catch (error) {
      if (error instanceof MockhookError) throw error;
      result = { reason: 'bug', detail: String(error).split('\n')[0] };
    }
    if ('reason' in result) {
      const isCommonJs = goal === 'commonjs' || (goal === 'either' && this.#scan(url).format === 'commonjs');
      this.#noteSkip(url, result, isCommonJs);
      return undefined;
    }
    const { facts, displacement, beforeUrl, afterUrl } = result.rewritten;
    const isCommonJs = !afterUrl;
    // The imports of an ES module that `require` loads do not come through the hook thread.
    if (!isCommonJs && goal === 'either' && !capabilities.hooksSeeRequire) return undefined;
    const record = { facts, isCommonJs, isWrapped: this.#wrapped.has(url) };
    this.#records.add(url, record, !ownGlobals || this.isSelected(url));
    if (displacement) this.#noteDisplacement(url, displacement);
    if (this.processOptions.debug) this.#debug(`rewrote ${url}${result.cached ? ' (from the cache)' : ''}`);
    // Coverage must tell a copy from its module, which stripped code names in a comment, and CommonJS by its path.
    const name = (hasTypes || (displacement && isCommonJs)) && freshMarkOf(url) ? `\n//# sourceURL=${url}` : '';
    if (isCommonJs) return beforeUrl + name;
    // A copy takes itself for the original, as an is-main guard must.
    const urlText = freshMarkOf(url)
      ? `(import.meta.url=${JSON.stringify(withoutFreshMark(url))},${JSON.stringify(url)})`
      : JSON.stringify(url);
    return beforeUrl + urlText + afterUrl + name;
  }

  #noteSkip(url: string, skip: Skip, isCommonJs: boolean): void {
    this.#records.add(url, { skip, isCommonJs });
    if (this.processOptions.debug && skip.reason !== 'builtin' && !isOurOwn(url)) {
      this.#debug(`skipped ${url}: it ${describeSkip(skip).cause}`);
    }
  }

  #scan(url: string): ExportScan {
    return scanner().scanExports(url, {
      lazy,
      packageType: nearestPackage(withoutQuery(url))?.manifest.type,
      skipOf: (source) => this.#selection.skipOf(url) ?? (hasIgnoreComment(source) ? { reason: 'ignored' } : undefined),
    });
  }

  #noteDisplacement(url: string, displacement: string): void {
    this.#displacements.set(url, displacement);
    const log = this.processOptions.displacementLog;
    if (!log) return;
    try {
      mkdirSync(dirname(log), { recursive: true });
      appendFileSync(log, `${JSON.stringify([url, displacement])}\n`);
    } catch {
      // Node cannot write its coverage there either, and says so itself.
    }
  }

  // Written directly, as the hook thread's stderr may not be flushed before the process ends.
  #debug(message: string): void {
    try {
      if (this.processOptions.debug) writeSync(2, `mockhook: ${message}\n`);
    } catch {
      // A full pipe costs a line of the log, not the import.
    }
  }
}

function skipByFormat(url: string, { format, source }: LoadFnOutput): Skip | undefined {
  if (format === 'builtin' || format === 'json') return { reason: format };
  // tsx hands JSON on as a module.
  if (/\.json(?:$|\?)/.test(url)) return { reason: 'json' };
  // Node refuses to strip types in a package, and that must stay so.
  if (format?.endsWith('typescript') && url.includes('/node_modules/')) return { reason: 'foreign' };
  const isKnown =
    format?.startsWith('commonjs') || (format?.startsWith('module') && source !== undefined && source !== null);
  return isKnown ? undefined : { reason: 'foreign' };
}

const decoder = new TextDecoder();

function decode(source: LoadFnOutput['source']): string {
  if (typeof source === 'string' || !source) return source ?? '';
  // Like Node's own, it drops a byte-order mark.
  return decoder.decode(source);
}
