import type { ResolveFnOutput, ResolveHookContext } from 'node:module';
import { builtin } from '../../runtime/builtins/shield.js';
import type { LoaderQueries } from '../../runtime/contract/protocol.js';
import { freshMarkOf, freshUrl, parseStandInUrl, withoutWrapperMark } from '../../runtime/contract/urls.js';
import { fileURLToPath, statSync } from '../platform/files.js';
import { isOurOwn } from '../platform/lazy.js';
import { decodeQuestion, encodeAnswer, type Question } from './questions.js';
import type { Records } from './records.js';
import type { StandInRedirects } from './stand-in-redirects.js';

/**
 * What the hook wants done. An adapter returns `result` if there is one. Otherwise it calls the next hook, with
 * `specifier` and `context`, and hands the outcome to `finish`, or an error to `fail` if there is one.
 */
export type ResolvePlan =
  | { result: ResolveFnOutput }
  | {
      specifier: string;
      context: ResolveHookContext;
      finish(resolved: ResolveFnOutput): ResolveFnOutput;
      fail?(error: unknown): ResolveFnOutput;
    };

const final = (url: string): ResolveFnOutput => ({ url, format: 'module', shortCircuit: true });

/** The logic of the resolve hook: questions from the runtime, stand-ins, deep copies, and a note of each import. */
export class Resolver {
  constructor(
    private readonly records: Records,
    private readonly standIns: StandInRedirects,
    private readonly queries: LoaderQueries,
  ) {}

  plan(specifier: string, context: ResolveHookContext): ResolvePlan {
    if (specifier.startsWith('mockhook:')) {
      const question = decodeQuestion(specifier);
      if (question) return this.#answer(question, context);
      if (parseStandInUrl(specifier)) return { result: final(specifier) };
    }

    const { parentURL } = context;
    const parent = parentURL === undefined ? undefined : this.records.get(parentURL);
    const noted = (resolved: ResolveFnOutput): ResolveFnOutput => {
      // The first answer is the one that a static import is linked to.
      if (parent?.edges) parent.edges[specifier] ??= resolved.url;
      return resolved;
    };

    const redirected = (url: string): ResolveFnOutput => {
      this.standIns.checkExists(url, specifier, parentURL);
      return noted(final(url));
    };

    const mayStandIn = this.standIns.any;
    const standIn = mayStandIn ? this.standIns.forSpecifier(specifier, parentURL) : undefined;
    if (standIn) return { result: redirected(standIn) };
    const finish = (resolved: ResolveFnOutput): ResolveFnOutput => {
      const url = mayStandIn ? this.standIns.forUrl(withoutWrapperMark(resolved.url)) : undefined;
      if (url) return redirected(url);
      return noted(parent?.deepMark ? this.#copied(resolved, parent.deepMark) : resolved);
    };
    return { specifier, context, finish };
  }

  #answer(question: Question, context: ResolveHookContext): ResolvePlan {
    if (question.query !== 'resolve') {
      return { result: final(encodeAnswer(Reflect.apply(this.queries[question.query], undefined, question.args))) };
    }
    const [specifier, parentURL] = question.args;
    const fail = (error: unknown): ResolveFnOutput => final(encodeAnswer({ failure: (error as Error).message }));
    const finish = (resolved: ResolveFnOutput): ResolveFnOutput => {
      const url = withoutWrapperMark(resolved.url);
      return exists(url) ? final(encodeAnswer({ url })) : fail(new Error(`There is no module at ${url}`));
    };
    return { specifier, context: { ...context, parentURL }, finish, fail };
  }

  /** The project's own ES modules are evaluated again. All else is shared. */
  #copied(resolved: ResolveFnOutput, mark: string): ResolveFnOutput {
    const { url } = resolved;
    if (freshMarkOf(url) || !url.startsWith('file:') || isOurOwn(url)) return resolved;
    const record = this.records.get(url);
    const { skip } = record ?? this.queries.scan(url);
    const isCommonJs = record
      ? record.isCommonJs
      : resolved.format?.startsWith('commonjs') || this.queries.scan(url).format === 'commonjs';
    const isShared = isCommonJs || skip?.reason === 'package' || skip?.reason === 'json' || skip?.reason === 'foreign';
    return isShared ? resolved : { ...resolved, url: freshUrl(url, mark) };
  }
}

// Resolving a URL or a `node:` name does not check that anything is there.
function exists(url: string): boolean {
  if (url.startsWith('node:')) return builtin('node:module').isBuiltin(url);
  try {
    return !url.startsWith('file:') || statSync(fileURLToPath(url)).isFile();
  } catch {
    return false;
  }
}
