import type { LoadFnOutput, ResolveFnOutput, ResolveHookContext } from 'node:module';
import { builtin } from '../runtime/primordials.js';
import type { LoaderQueries, Skip } from '../runtime/protocol.js';
import { describeSkip } from '../runtime/skips.js';
import { freshMarkOf, freshUrl, moduleKey, parseStandInUrl, withoutQuery } from '../runtime/urls.js';
import type { Configuration } from './configuration.js';
import { appendFileSync, dirname, fileURLToPath, mkdirSync, statSync, withoutByteOrderMark } from './files.js';
import { lazy } from './lazy.js';
import { nearestPackage } from './packages.js';
import { decodeQuestion, encodeAnswer, type Question } from './questions.js';
import { hasIgnoreComment, Selection } from './selection.js';
import { StandIns } from './stand-ins.js';
import { Transformer } from './transformer.js';

/**
 * What a hook wants done. An adapter returns `result` if there is one. Otherwise it calls the next hook, with
 * `specifier` and `context`, and hands the outcome to `finish` or `fail`.
 */
export type ResolvePlan =
  | { result: ResolveFnOutput }
  | {
      specifier: string;
      context: ResolveHookContext;
      finish(resolved: ResolveFnOutput): ResolveFnOutput;
      fail(error: unknown): ResolveFnOutput;
    };

interface Loaded {
  skip?: Skip;
  facts?: string;
  displacement?: string;
  edges?: Map<string, string>;
}

const final = (url: string): ResolveFnOutput => ({ url, format: 'module', shortCircuit: true });
const rethrow = (error: unknown): never => {
  throw error;
};

/** The logic of both hooks, for the synchronous adapter and the off-thread one alike. */
export class Hooks {
  readonly #loaded = new Map<string, Loaded>();
  /** By module key, for a module that has loaded only as a fresh copy. */
  readonly #copies = new Map<string, Loaded>();
  /** The few that are skipped against the user's will, so that finding them takes no scan. */
  readonly #unreadable = new Map<string, Skip>();
  readonly #standIns = new StandIns();
  readonly #selection: Selection;
  readonly #transformer: Transformer;

  constructor(private readonly configuration: Configuration) {
    this.#selection = new Selection(configuration.anchors);
    this.#transformer = new Transformer(configuration, (message) => this.#debug(message));
  }

  readonly queries: LoaderQueries = {
    record: (url) => {
      const loaded = this.#loaded.get(url) ?? this.#loaded.get(moduleKey(url)) ?? this.#copies.get(moduleKey(url));
      return loaded ? { skip: loaded.skip, facts: loaded.facts, edges: [...(loaded.edges ?? [])] } : null;
    },
    unreadable: () => [...this.#unreadable],
    survey: (url) =>
      lazy('./survey.cjs').survey(url, {
        lazy,
        packageType: nearestPackage(withoutQuery(url))?.manifest.type,
        skipOf: (source) =>
          this.#selection.skipOf(url) ?? (hasIgnoreComment(source) ? { reason: 'ignored' } : undefined),
      }),
    unhookedGraph: (root) =>
      lazy('./survey.cjs').unhookedGraph(root, (url) => !this.#loaded.has(url) && !this.#selection.skipOf(url), lazy),
    setStandIn: (key, standIn) => {
      this.#standIns.set(key, standIn);
      return null;
    },
    setSourceMaps: (enabled) => {
      this.configuration.sourceMaps = enabled;
      return null;
    },
    displacements: () =>
      [...this.#loaded].flatMap(([url, { displacement }]) => (displacement ? [[url, displacement] as const] : [])),
  };

  resolve(specifier: string, context: ResolveHookContext): ResolvePlan {
    const question = decodeQuestion(specifier);
    if (question) return this.#answer(question, context);
    if (parseStandInUrl(specifier)) return { result: final(specifier) };

    const parent = context.parentURL;
    // Stand-ins are for `import` alone, since on Node 20 no hook sees `require`.
    const mayStandIn = this.#standIns.any && !includes(context.conditions, 'require');
    const standIn = mayStandIn ? this.#standIns.forSpecifier(specifier, parent) : undefined;
    if (standIn) return { result: this.#noteEdge(parent, specifier, final(standIn)) };
    const finish = (resolved: ResolveFnOutput): ResolveFnOutput => {
      const url = mayStandIn ? this.#standIns.forUrl(resolved.url) : undefined;
      return this.#noteEdge(parent, specifier, url ? final(url) : this.#inheritFreshMark(parent, resolved));
    };
    return { specifier, context, finish, fail: rethrow };
  }

  /** The whole answer for a stand-in. For any other module, undefined. */
  loadStandIn(url: string): LoadFnOutput | undefined {
    const standIn = parseStandInUrl(url);
    return standIn && { format: 'module', source: this.#standIns.source(url, standIn.id), shortCircuit: true };
  }

  /** Takes what the next hook loaded. */
  load(url: string, loaded: LoadFnOutput): LoadFnOutput {
    const skip = this.#skipByFormat(url, loaded) ?? this.#selection.skipOf(url);
    const hasTypes = loaded.format?.endsWith('typescript') ?? false;
    const result =
      skip ?? this.#transformer.transform(url, decode(loaded.source), hasTypes, this.#selection.globalsOf(url));
    if ('reason' in result) {
      this.#noteSkipped(url, result);
      return loaded;
    }
    const { facts, displacement, beforeUrl, afterUrl, cached } = result;
    this.#note(url, { facts, displacement, edges: new Map() });
    this.#logDisplacement(url, displacement);
    this.#debug(`rewrote ${url}${cached ? ' (from the cache)' : ''}`);
    return { ...loaded, format: 'module', source: beforeUrl + JSON.stringify(url) + afterUrl };
  }

  #skipByFormat(url: string, { format, source }: LoadFnOutput): Skip | undefined {
    if (format === 'builtin' || format === 'json') return { reason: format };
    if (format?.startsWith('commonjs') || format === 'addon') return { reason: 'commonjs' };
    if (source === undefined || source === null) return { reason: 'foreign' };
    // tsx hands JSON on as a module.
    if (format === 'module') return withoutQuery(url).endsWith('.json') ? { reason: 'json' } : undefined;
    // Node refuses to strip types in a package, and that must stay so.
    if (format === 'module-typescript') return url.includes('/node_modules/') ? { reason: 'foreign' } : undefined;
    if (format && format !== 'typescript') return { reason: 'foreign' };
    // For `require` of a file with no stated type, Node decides later, by its syntax.
    if (!url.startsWith('file:') || this.#selection.skipOf(url)) return { reason: 'commonjs' };
    const mayBeModule = /\b(?:import|export)\b/.test(decode(source)) && /\.[jt]s$/.test(withoutQuery(url));
    return mayBeModule ? this.queries.survey(url).skip : { reason: 'commonjs' };
  }

  #answer(question: Question, context: ResolveHookContext): ResolvePlan {
    if (question.query !== 'resolve') {
      const query = this.queries[question.query] as (...args: unknown[]) => unknown;
      return { result: final(encodeAnswer(query(...question.args))) };
    }
    const [specifier, parentURL] = question.args;
    const fail = (error: unknown): ResolveFnOutput => final(encodeAnswer({ failure: (error as Error).message }));
    const finish = ({ url }: ResolveFnOutput): ResolveFnOutput =>
      exists(url) ? final(encodeAnswer({ url })) : fail(new Error(`There is no module at ${url}`));
    return { specifier, context: { ...context, parentURL }, finish, fail };
  }

  /** Under `fresh(…, { deep: true })`, the project's own modules are evaluated again too. */
  #inheritFreshMark(parent: string | undefined, resolved: ResolveFnOutput): ResolveFnOutput {
    const mark = parent && freshMarkOf(parent);
    if (!mark?.endsWith('-deep') || freshMarkOf(resolved.url) || !resolved.url.startsWith('file:')) return resolved;
    const skip = this.#loaded.has(resolved.url)
      ? this.#loaded.get(resolved.url)?.skip
      : this.queries.survey(resolved.url).skip;
    const isShared = skip && (/^(?:package|commonjs|json|foreign)$/.test(skip.reason) || isOurs(resolved.url));
    return isShared ? resolved : { ...resolved, url: freshUrl(resolved.url, mark) };
  }

  #noteEdge(parent: string | undefined, specifier: string, resolved: ResolveFnOutput): ResolveFnOutput {
    const edges = parent === undefined ? undefined : this.#loaded.get(parent)?.edges;
    // The first answer is the one that a static import is linked to.
    if (edges && !edges.has(specifier)) edges.set(specifier, resolved.url);
    return resolved;
  }

  #noteSkipped(url: string, skip: Skip): void {
    const unreadable = skip.reason === 'unparsable' || skip.reason === 'limit' || skip.reason === 'raw-typescript';
    if (unreadable) this.#unreadable.set(url, skip);
    this.#note(url, { skip, edges: unreadable ? new Map() : undefined });
    if (this.configuration.debug && skip.reason !== 'builtin' && !isOurs(url)) {
      this.#debug(`skipped ${url}: it ${describeSkip(skip, url).cause}`);
    }
  }

  #note(url: string, loaded: Loaded): void {
    // `require` and `import` may each load a file, though it is linked once.
    loaded.edges &&= this.#loaded.get(url)?.edges ?? loaded.edges;
    this.#loaded.set(url, loaded);
    if (moduleKey(url) !== url) this.#copies.set(moduleKey(url), loaded);
  }

  #logDisplacement(url: string, displacement: string): void {
    const log = this.configuration.displacementLog;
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
    if (this.configuration.debug) builtin('node:fs').writeSync(2, `mockhook: ${message}\n`);
  }
}

const OUR_FOLDER = import.meta.url.slice(0, import.meta.url.lastIndexOf('/') + 1);
const isOurs = (url: string): boolean => url.startsWith(OUR_FOLDER);

// An array on most Nodes, and a set for `require` on some.
function includes(conditions: Iterable<string>, wanted: string): boolean {
  return [...conditions].includes(wanted);
}

function decode(source: LoadFnOutput['source']): string {
  if (typeof source === 'string' || !source) return source ?? '';
  const bytes = ArrayBuffer.isView(source)
    ? Buffer.from(source.buffer, source.byteOffset, source.byteLength)
    : Buffer.from(source);
  return withoutByteOrderMark(bytes.toString());
}

// Resolving a URL or a `node:` name does not check that anything is there.
function exists(url: string): boolean {
  if (url.startsWith('node:')) return builtin('node:module').isBuiltin(url);
  return !url.startsWith('file:') || (statSync(fileURLToPath(url), { throwIfNoEntry: false })?.isFile() ?? false);
}
