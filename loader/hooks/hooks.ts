// Decides for each loaded module whether it is rewritten, and answers the runtime's questions.
import type { LoadFnOutput } from 'node:module';
import { MockhookError } from '../../runtime/contract/errors.js';
import type { ExportScan, LoaderQueries, Skip } from '../../runtime/contract/protocol.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { freshMarkOf, parseStandInUrl, withoutQuery } from '../../runtime/contract/urls.js';
import { appendFileSync, dirname, mkdirSync, writeSync } from '../platform/files.js';
import { isOurOwn, lazy, requireLazily } from '../platform/lazy.js';
import { nearestPackage } from '../settings/packages.js';
import type { ProcessOptions } from '../settings/process-options.js';
import { hasIgnoreComment, Selection } from '../settings/selection.js';
import { Records } from './records.js';
import { Resolver } from './resolver.js';
import { StandInRedirects } from './stand-in-redirects.js';
import { Transformer } from './transformer.js';

const scanner = (): typeof import('../rewrite/export-scan.js') => requireLazily('./export-scan.cjs');

/** The logic of both hooks, for the synchronous adapter and the off-thread one alike. */
export class Hooks {
  readonly #records = new Records();
  readonly #standIns = new StandInRedirects();
  readonly #displacements = new Map<string, string>();
  readonly #selection: Selection;
  readonly #transformer: Transformer;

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
    setSourceMaps: (enabled) => {
      this.processOptions.sourceMaps = enabled;
      return null;
    },
  };

  readonly resolver = new Resolver(this.#records, this.#standIns, this.queries);

  constructor(private readonly processOptions: ProcessOptions) {
    this.#selection = new Selection(processOptions.anchors);
    this.#transformer = new Transformer(processOptions, (message) => this.#debug(message));
  }

  /** The whole answer for a stand-in. For any other module, undefined. */
  loadStandIn(url: string): LoadFnOutput | undefined {
    const standIn = url.startsWith('mockhook:') ? parseStandInUrl(url) : undefined;
    return standIn && { format: 'module', source: this.#standIns.source(url, standIn.id), shortCircuit: true };
  }

  /** Takes what the next hook loaded. Only a wrong setting, which is the user's to mend, keeps a module from running. */
  load(url: string, loaded: LoadFnOutput): LoadFnOutput {
    try {
      return this.#load(url, loaded);
    } catch (error) {
      if (error instanceof MockhookError) throw error;
      this.#noteSkip(url, { reason: 'unparsable', detail: String(error) });
      return loaded;
    }
  }

  #load(url: string, loaded: LoadFnOutput): LoadFnOutput {
    const hasTypes = loaded.format === 'module-typescript' || loaded.format === 'typescript';
    const result =
      this.#skipByFormat(url, loaded) ??
      this.#selection.skipOf(url) ??
      this.#transformer.transform(url, decode(loaded.source), hasTypes, this.#selection.globalsOf(url));
    if ('reason' in result) {
      this.#noteSkip(url, result);
      return loaded;
    }
    const { facts, displacement, beforeUrl, afterUrl } = result.rewritten;
    // Stripped code names its URL in a comment. A fresh copy shares that code, but coverage must tell them apart.
    const name = hasTypes && freshMarkOf(url) ? `\n//# sourceURL=${url}` : '';
    const source = beforeUrl + JSON.stringify(url) + afterUrl + name;
    this.#records.add(url, { facts });
    if (displacement) this.#noteDisplacement(url, displacement);
    if (this.processOptions.debug) this.#debug(`rewrote ${url}${result.cached ? ' (from the cache)' : ''}`);
    return { ...loaded, format: 'module', source };
  }

  #noteSkip(url: string, skip: Skip): void {
    this.#records.add(url, { skip });
    if (this.processOptions.debug && skip.reason !== 'builtin' && !isOurOwn(url)) {
      this.#debug(`skipped ${url}: it ${describeSkip(skip, url).cause}`);
    }
  }

  #skipByFormat(url: string, { format, source }: LoadFnOutput): Skip | undefined {
    if (format === 'builtin' || format === 'json') return { reason: format };
    if (format?.startsWith('commonjs') || format === 'addon') return { reason: 'commonjs' };
    if (source === undefined || source === null) return { reason: 'foreign' };
    // tsx hands JSON on as a module.
    if (format === 'module') return /\.json(?:$|\?)/.test(url) ? { reason: 'json' } : undefined;
    // Node refuses to strip types in a package, and that must stay so.
    if (format === 'module-typescript') return url.includes('/node_modules/') ? { reason: 'foreign' } : undefined;
    if (format && format !== 'typescript') return { reason: 'foreign' };
    // For `require` of a file with no stated type, Node decides later, by its syntax.
    if (!url.startsWith('file:') || this.#selection.skipOf(url)) return { reason: 'commonjs' };
    const mayBeModule = /\b(?:import|export)\b/.test(decode(source)) && /\.[jt]s$/.test(withoutQuery(url));
    return mayBeModule ? this.#scan(url).skip : { reason: 'commonjs' };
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

const decoder = new TextDecoder();

function decode(source: LoadFnOutput['source']): string {
  if (typeof source === 'string' || !source) return source ?? '';
  // Like Node's own, it drops a byte-order mark.
  return decoder.decode(source);
}
