// Decides for each loaded module whether it is rewritten, and answers the runtime's questions.

import type { LoadFnOutput } from 'node:module';
import { MockhookError } from '../../../runtime/contract/errors.js';
import { REGISTRY_VARIABLE } from '../../../runtime/contract/linkage.js';
import type { Compilation, LoaderQueries, RecordsChange, Skip } from '../../../runtime/contract/protocol.js';
import { describeSkip, skipForBug } from '../../../runtime/contract/skips.js';
import {
  fileUrlOf,
  instanceUrl,
  isOurOwn,
  isWrapperUrl,
  markOf,
  OPENED_MARK,
  withoutForeignMarks,
  withoutMark,
} from '../../../runtime/contract/urls.js';
import { capabilities } from '../../platform/capabilities.js';
import { appendFileSync, dirname, mkdirSync, writeSync } from '../../platform/files.js';
import { isLoadingLazily, lazy } from '../../platform/lazy.js';
import { scanFile, scanner } from '../../rewrite/scan-file.js';
import type { Goal } from '../../rewrite/syntax.js';
import { Selection } from '../../settings/selection.js';
import type { ProcessOptions } from '../process/options.js';
import { PlainImports } from './plain-imports.js';
import { Records } from './records.js';
import { Redirects } from './redirects.js';
import { Resolver } from './resolver.js';
import { Transformer } from './transformer.js';

const LINKING = /\$(?:mockhook=\w+\.start|evaluation\?\?=\w+\.link)\("/;

/** The load hook has rewritten some CommonJS already, since Node might have run that without `_compile`. */
const isRewritten = (source: string): boolean => source.includes(REGISTRY_VARIABLE) && LINKING.test(source);

/** The logic of both hooks, for the synchronous adapter and the off-thread one alike. */
export class Hooks {
  readonly records: Records;
  readonly resolver: Resolver;
  readonly plainImports: PlainImports;
  readonly #redirects = new Redirects();
  readonly #changes: RecordsChange[] = [];
  readonly #displacements = new Map<string, string>();
  /** The modules that import-in-the-middle has wrapped. */
  readonly #wrapped = new Set<string>();
  readonly #selection: Selection;
  readonly #transformer: Transformer;

  readonly queries: LoaderQueries = {
    takeChanges: () => {
      this.hasChanges?.fill(0);
      return this.#changes.splice(0);
    },
    displacements: () => [...this.#displacements],
    scan: (url) => scanFile(url, this.#selection),
    unhookedLinks: (root) =>
      scanner().unhookedLinks(root, (url) => !this.records.get(url) && !this.#selection.skipOf(url), lazy),
    setStandIn: (url, standIn) => {
      this.#redirects.setStandIn(url, standIn);
      return null;
    },
    wasStandInLoaded: (url) => this.#redirects.wasStandInLoaded(url),
    setLinking: (mark, linking) => {
      this.#redirects.setLinking(mark, linking);
      return null;
    },
    setSourceMaps: (enabled) => {
      this.processOptions.sourceMaps = enabled;
      return null;
    },
  };

  /** On the hook thread, `hasChanges` is a flag in shared memory. It spares the tests' thread a question when nothing is new. */
  constructor(
    readonly processOptions: ProcessOptions,
    private readonly hasChanges?: Int32Array,
  ) {
    this.records = new Records(hasChanges && ((change) => hasChanges.fill(this.#changes.push(change))));
    this.resolver = new Resolver(this.records, this.#redirects, this.queries);
    this.plainImports = new PlainImports(processOptions.answersPlainImports);
    this.#selection = new Selection(processOptions.anchors, processOptions.isForDropIns);
    this.#transformer = new Transformer(processOptions, (message) => this.#debug(message));
  }

  /** The whole answer for a stand-in or a drop-in's fake. For any other module, undefined. */
  loadStandIn(url: string): LoadFnOutput | undefined {
    const source = this.#redirects.source(url);
    return source === undefined ? undefined : { format: 'module', source, shortCircuit: true };
  }

  isSelected(url: string): boolean {
    return !this.#selection.skipOf(url) && !isOurOwn(url);
  }

  /** Takes what the next hook loaded for an `import`. */
  load(loadedUrl: string, loaded: LoadFnOutput): LoadFnOutput {
    const { format, source } = loaded;
    const url = withoutForeignMarks(loadedUrl);
    if (isWrapperUrl(loadedUrl)) {
      this.#wrapped.add(url);
      return loaded;
    }
    const isCommonJs = format?.startsWith('commonjs') ?? false;
    const importer = this.#redirects.importerAt(url);
    const ownGlobals = importer?.isRoot ? importer.linking.globals : importer?.linking.globalsBelow;
    const skip = skipByFormat(url, loaded) ?? (ownGlobals ? undefined : this.#selection.skipOf(url));
    if (skip) {
      this.#noteSkip(url, skip, isCommonJs || format === 'addon');
      return loaded;
    }
    if (isCommonJs && !this.#passesCompileBy(url, loaded)) return loaded;
    const goal = isCommonJs ? 'commonjs' : 'module';
    const code = this.#rewrite(url, decode(source), goal, format?.endsWith('typescript') ?? false, ownGlobals);
    return code === undefined ? loaded : { ...loaded, format: goal, source: code };
  }

  /** Node runs most CommonJS through `_compile`, where it is rewritten after any compiler. */
  #passesCompileBy(url: string, { format, source }: LoadFnOutput): boolean {
    const hasSource = source !== undefined && source !== null;
    // Yarn's loader supplies the source of zipped CommonJS from its own thread, and Node runs that directly.
    if (hasSource && process.versions.pnp && url.includes('.zip/')) return true;
    return hasSource && (!!this.hasChanges || (format !== 'commonjs' && capabilities.importsTypedCommonJsDirectly));
  }

  /** Takes what `require` is about to run. With `ownGlobals`, that is an opened instance. */
  compile(source: string, filename: string, format: string, ownGlobals?: string[]): Compilation | undefined {
    const fileUrl = withoutForeignMarks(fileUrlOf(filename) ?? '');
    const url = ownGlobals ? instanceUrl(fileUrl, OPENED_MARK) : fileUrl;
    const goal = format.startsWith('module') ? 'module' : format.startsWith('commonjs') ? 'commonjs' : 'either';
    const hasTypes = format.endsWith('typescript');
    if (!fileUrl || isLoadingLazily() || !(ownGlobals || this.isSelected(url)) || isRewritten(source)) return undefined;
    if ((goal === 'module' && !capabilities.hooksSeeRequire) || (hasTypes && url.includes('/node_modules/')))
      return undefined;
    this.processOptions.sourceMaps = process.sourceMapsEnabled;
    const code = this.#rewrite(url, source, goal, hasTypes, ownGlobals);
    const record = this.records.get(url);
    return code === undefined || !record ? undefined : { code, format: goal === 'either' ? undefined : goal, record };
  }

  /** Undefined if the file is to run as it is. Only a wrong setting, which is the user's to mend, is thrown. */
  #rewrite(url: string, source: string, goal: Goal, hasTypes: boolean, ownGlobals?: string[]): string | undefined {
    let result: ReturnType<Transformer['transform']>;
    try {
      const [rules, takesStubs] = [this.#selection.rulesOf(url), this.#selection.takesStubs(url)];
      result = this.#transformer.transform(url, source, { goal, hasTypes, rules, takesStubs, ownGlobals });
    } catch (error) {
      if (error instanceof MockhookError) throw error;
      result = skipForBug(error);
    }
    if ('reason' in result) {
      const isCommonJs =
        goal === 'commonjs' || (goal === 'either' && scanFile(url, this.#selection).format === 'commonjs');
      this.#noteSkip(url, result, isCommonJs);
      return undefined;
    }
    const { facts, displacement, beforeUrl, afterUrl } = result.rewritten;
    const isCommonJs = !afterUrl;
    // The imports of an ES module that `require` loads do not come through the hook thread.
    if (!isCommonJs && goal === 'either' && !capabilities.hooksSeeRequire) return undefined;
    const record = { facts, isCommonJs, isWrapped: this.#wrapped.has(url) };
    this.records.add(url, record, !ownGlobals || this.isSelected(url));
    if (displacement) this.#noteDisplacement(url, displacement);
    if (this.processOptions.debug) this.#debug(`rewrote ${url}${result.cached ? ' (from the cache)' : ''}`);
    // Coverage must tell a further instance from the first, which stripped code names in a comment, and CommonJS by its path.
    const name = (hasTypes || (displacement && isCommonJs)) && markOf(url) ? `\n//# sourceURL=${url}` : '';
    if (isCommonJs) return beforeUrl + name;
    // A further instance takes itself for the first, as an is-main guard must.
    const urlText = markOf(url)
      ? `(import.meta.url=${JSON.stringify(withoutMark(url))},${JSON.stringify(url)})`
      : JSON.stringify(url);
    return beforeUrl + urlText + afterUrl + name;
  }

  #noteSkip(url: string, skip: Skip, isCommonJs: boolean): void {
    this.records.add(url, { skip, isCommonJs });
    if (this.processOptions.debug && skip.reason !== 'builtin' && !isOurOwn(url)) {
      this.#debug(`skipped ${url}: it ${describeSkip(skip)[0]}`);
    }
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
