import type { ResolveFnOutput, ResolveHookContext } from 'node:module';
import { builtin } from '../../../runtime/builtins/shield.js';
import { followRedirect } from '../../../runtime/contract/follow-redirect.js';
import type { LoaderQueries } from '../../../runtime/contract/protocol.js';
import {
  instanceUrl,
  isOurOwn,
  literalUrl,
  markOf,
  parseStandInUrl,
  withoutForeignMarks,
} from '../../../runtime/contract/urls.js';
import { fileURLToPath, statSync } from '../../platform/files.js';
import { decodeQuestion, encodeAnswer, type Question } from './questions.js';
import type { Records } from './records.js';
import type { Importer, Redirects } from './redirects.js';
import { SELF } from './redirects.js';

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
      fail?: ((error: unknown) => ResolveFnOutput) | undefined;
    };

const final = (url: string): ResolveFnOutput => ({ url, format: 'module', shortCircuit: true });

/** The logic of the resolve hook: questions from the runtime, redirects, further instances, and a note of each import. */
export class Resolver {
  constructor(
    private readonly records: Records,
    private readonly redirects: Redirects,
    private readonly queries: LoaderQueries,
  ) {}

  plan(specifier: string, context: ResolveHookContext): ResolvePlan {
    if (specifier === SELF && context.parentURL) return { result: final(context.parentURL) };
    if (specifier.startsWith('mockhook:')) {
      const question = decodeQuestion(specifier);
      if (question) return this.#answer(question, context);
      if (parseStandInUrl(specifier)) return { result: final(specifier) };
    }

    const { parentURL } = context;
    const importer = parentURL === undefined ? undefined : this.redirects.importerAt(parentURL);
    const note = (url: string): void => {
      if (parentURL !== undefined) this.records.link(withoutForeignMarks(parentURL), specifier, url);
    };
    const faked = (url: string): ResolveFnOutput | undefined => {
      const fake = importer && this.redirects.fakeFor(url, importer);
      if (!fake) return undefined;
      const result = final(followRedirect(fake, specifier, parentURL));
      // The runtime follows the real module, whose patches show where the fake keeps its names.
      if (url.includes(':')) note(url);
      return result;
    };
    const stoodIn = (url: string): ResolveFnOutput | undefined => {
      const standIn = this.redirects.standInFor(url);
      const result = standIn && final(followRedirect(standIn, specifier, parentURL));
      if (result) note(result.url);
      return result;
    };
    const finish = (resolved: ResolveFnOutput): ResolveFnOutput => {
      const url = withoutForeignMarks(resolved.url);
      const redirected = faked(url) ?? stoodIn(url);
      if (redirected) return redirected;
      const result = importer ? this.#below(importer, resolved) : resolved;
      note(withoutForeignMarks(result.url));
      return result;
    };
    if (!importer && !this.redirects.hasStandIns) return { specifier, context, finish };

    // A redirected module need not exist. But a fake beats a stand-in, and may show only once the specifier is resolved.
    const literal = literalUrl(specifier, parentURL);
    const hasFakes = !!importer?.linking.fakes.length;
    const result = faked(literal) ?? (hasFakes ? undefined : stoodIn(literal));
    if (result) return { result };
    const fail = (error: unknown): ResolveFnOutput => {
      const standIn = stoodIn(literal);
      if (standIn) return standIn;
      throw error;
    };
    return { specifier, context, finish, fail: hasFakes && this.redirects.hasStandIns ? fail : undefined };
  }

  #answer(question: Question, context: ResolveHookContext): ResolvePlan {
    if (question.query !== 'resolve') {
      return { result: final(encodeAnswer(Reflect.apply(this.queries[question.query], undefined, question.args))) };
    }
    const [specifier, parentURL] = question.args;
    const fail = (error: unknown): ResolveFnOutput => final(encodeAnswer({ failure: (error as Error).message }));
    const finish = (resolved: ResolveFnOutput): ResolveFnOutput => {
      const url = withoutForeignMarks(resolved.url);
      return exists(url) ? final(encodeAnswer({ url })) : fail(new Error(`There is no module at ${url}`));
    };
    return { specifier, context: { ...context, parentURL }, finish, fail };
  }

  /** For an import of a further instance that has no fake. Only ES modules are evaluated again with it. */
  #below({ mark, linking }: Importer, resolved: ResolveFnOutput): ResolveFnOutput {
    const { url, format } = resolved;
    // In esmock's words, which its users' tests check.
    if (linking.refusesReal) throw new Error(`un-mocked moduleId: "${url}" (used by ${linking.url})`);
    if (linking.cycle?.includes(url)) return { ...resolved, url: instanceUrl(url, mark) };
    if (!linking.below || markOf(url) || !url.startsWith('file:') || isOurOwn(url)) return resolved;
    const again = { ...resolved, url: instanceUrl(url, mark) };
    if (linking.below === 'all' && format === 'module' && !url.endsWith('.json')) return again;
    const record = this.records.get(url);
    const { skip } = record ?? this.queries.scan(url);
    const isCommonJs = record
      ? record.isCommonJs
      : format?.startsWith('commonjs') || this.queries.scan(url).format === 'commonjs';
    const isShared =
      skip?.reason === 'json' ||
      skip?.reason === 'foreign' ||
      (skip?.reason === 'package' && linking.below === 'project');
    return isCommonJs || isShared ? resolved : again;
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
