import type { ResolveFnOutput, ResolveHookContext } from 'node:module';
import { builtin } from '../../../runtime/builtins/shield.js';
import type { LoaderQueries } from '../../../runtime/contract/protocol.js';
import {
  freshMarkOf,
  freshUrl,
  moduleKey,
  parseStandInUrl,
  withoutWrapperMark,
} from '../../../runtime/contract/urls.js';
import { fileURLToPath, statSync } from '../../platform/files.js';
import { isOurOwn } from '../../platform/lazy.js';
import type { CopyOfModule, CopyPlans } from './copy-plans.js';
import { decodeQuestion, encodeAnswer, type Question } from './questions.js';
import type { Records } from './records.js';
import { literalUrl, type StandInRedirects } from './stand-in-redirects.js';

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

/** The logic of the resolve hook: questions from the runtime, stand-ins, copies, and a note of each import. */
export class Resolver {
  constructor(
    private readonly records: Records,
    private readonly standIns: StandInRedirects,
    private readonly copies: CopyPlans,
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

    const copy = parentURL === undefined ? undefined : this.copies.of(parentURL);
    const faked = (url: string): ResolveFnOutput | undefined => {
      const fake = copy && this.copies.fakeUrl(copy, moduleKey(url), specifier, parentURL as string);
      // The runtime follows the real module, whose patches show where the fake keeps its names.
      if (fake && url.includes(':')) noted({ url });
      return fake ? final(fake) : undefined;
    };
    const fake = copy && faked(literalUrl(specifier, parentURL));
    if (fake) return { result: fake };

    const mayStandIn = this.standIns.any;
    // A copy's own fake beats a stand-in, and may show only once the specifier is resolved.
    const resolvesFirst = mayStandIn && !!copy?.plan.fakes.length;
    const standIn = mayStandIn && !resolvesFirst ? this.standIns.forSpecifier(specifier, parentURL) : undefined;
    if (standIn) return { result: redirected(standIn) };
    const finish = (resolved: ResolveFnOutput): ResolveFnOutput => {
      const fake = copy && faked(withoutWrapperMark(resolved.url));
      if (fake) return fake;
      const url = mayStandIn ? this.standIns.forUrl(withoutWrapperMark(resolved.url)) : undefined;
      if (url) return redirected(url);
      return noted(copy ? this.#inCopy(resolved, copy) : resolved);
    };
    if (!resolvesFirst) return { specifier, context, finish };
    const fail = (error: unknown): ResolveFnOutput => {
      const url = this.standIns.forSpecifier(specifier, parentURL);
      if (url) return redirected(url);
      throw error;
    };
    return { specifier, context, finish, fail };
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

  /** For an import without a fake. Only ES modules are evaluated again. */
  #inCopy(resolved: ResolveFnOutput, { mark, plan }: CopyOfModule): ResolveFnOutput {
    const { url, format } = resolved;
    // In esmock's words, which its users' tests check.
    if (plan.refusesReal) throw new Error(`un-mocked moduleId: "${url}" (used by ${plan.key})`);
    if (!plan.below || freshMarkOf(url) || !url.startsWith('file:') || isOurOwn(url)) return resolved;
    const copied = { ...resolved, url: freshUrl(url, mark) };
    if (plan.below === 'all' && format === 'module' && !url.endsWith('.json')) return copied;
    const record = this.records.get(url);
    const { skip } = record ?? this.queries.scan(url);
    const isCommonJs = record
      ? record.isCommonJs
      : format?.startsWith('commonjs') || this.queries.scan(url).format === 'commonjs';
    const isShared =
      skip?.reason === 'json' || skip?.reason === 'foreign' || (skip?.reason === 'package' && plan.below === 'project');
    return isCommonJs || isShared ? resolved : copied;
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
