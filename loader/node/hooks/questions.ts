import type { LoaderQueries } from '../../../runtime/contract/protocol.js';

// `import.meta.resolve` is the one synchronous way into the hook chain, on any thread. A question travels as a
// specifier in a private scheme, and its answer as the URL that this resolves to.

export type Question =
  { query: 'resolve'; args: [specifier: string, parent: string] } | { query: keyof LoaderQueries; args: unknown[] };

const QUESTION = 'mockhook:question/';
const ANSWER = 'mockhook:answer/';

// base64url, so that no other hook takes part of it for a path, an extension or a query.
const pack = (value: unknown): string => Buffer.from(JSON.stringify(value)).toString('base64url');
const unpack = (text: string): unknown => JSON.parse(Buffer.from(text, 'base64url').toString());

export const encodeQuestion = (question: Question): string => QUESTION + pack(question);
export const encodeAnswer = (answer: unknown): string => ANSWER + pack(answer);

export function decodeQuestion(specifier: string): Question | undefined {
  return specifier.startsWith(QUESTION) ? (unpack(specifier.slice(QUESTION.length)) as Question) : undefined;
}

export function decodeAnswer(url: string): unknown {
  return unpack(url.slice(ANSWER.length).replace(/[?#].*/, ''));
}
