// The rewrite: source in, code and facts out. It loads on a cache miss only.

import type { Displacement, ExportFacts, Skip } from '../../runtime/contract/protocol.js';
import type { LazyLoad } from '../platform/lazy.js';
import type { AnalysisOptions } from './analysis.js';
import { type Analysis, analyse } from './analysis.js';
import { preserveAssertQuotes } from './assert-quotes.js';
import { readWrittenImports } from './commonjs/written-imports.js';
import { applyEdits, type Edit, Edits, type SourcePieces, sourcePiecesOf } from './edits.js';
import { collectFacts } from './facts.js';
import { type InputMap, readInlineMap } from './input-map.js';
import type { ForRunner } from './own-names.js';
import { openOwnNames } from './own-names.js';
import { routeCreatedRequire, routeReads } from './route-reads.js';
import { addScaffolding } from './scaffolding.js';
import { originalLineFinder, parseInputMap, sourceMapComment } from './source-map.js';
import { Lines, parsing, TOO_DEEP, UnreadableText } from './syntax.js';
import { eraseTypes, type TypeErasure } from './typescript.js';

export { instanceFields } from './instance-fields.js';
export { outline } from './outline.js';

export interface RewriteOptions extends Omit<AnalysisOptions, 'writtenImports'> {
  url: string;
  /** The text that a compiler has made the source from. */
  written: string | undefined;
  /** How Node would remove the types, if the source has any. */
  typeScript: TypeErasure | undefined;
  /** Whether Node reads source maps, and whether a debugger may. */
  sourceMaps: boolean;
  debugging: boolean;
  coverage: boolean;
  inputMap: InputMap | undefined;
  runner?: ForRunner;
}

/** An ES module's code is `beforeUrl`, its URL as a string literal, and `afterUrl`. CommonJS is `beforeUrl` alone. */
export interface Rewritten {
  beforeUrl: string;
  afterUrl: string;
  /** `ModuleFacts` as JSON. */
  facts: string;
  /** `Displacement` as JSON under coverage, and else empty. */
  displacement: string;
  /** What it takes to get the source back from `beforeUrl`. Null where types were removed first, or the edits are too many. */
  sourcePieces: SourcePieces | null;
}

/** With more, the pieces would take more memory to read than the source itself. */
const MOST_EDITS_FOR_PIECES = 2000;

/** Gives a skip for a text that cannot be read. That goes to Node as it is, and gets Node's own error if it has one. */
export function rewrite(source: string, options: RewriteOptions, lazy: LazyLoad): Rewritten | Skip {
  try {
    const { url, typeScript, sourceMaps, debugging } = options;
    if (!typeScript) return rewriteJavaScript(source, options, lazy);
    const erased = parsing(() => eraseTypes(source, url, typeScript, sourceMaps || debugging));
    const inputMap = typeScript === 'transform' ? readInlineMap(erased, url) : undefined;
    return rewriteJavaScript(erased, { ...options, inputMap }, lazy, source);
  } catch (error) {
    if (error instanceof UnreadableText) return error.skip;
    if (error instanceof RangeError && error.message.includes('call stack')) return TOO_DEEP;
    throw error;
  }
}

/** Throws for a text that cannot be read. */
export function exportsOfCommonJs(source: string): ExportFacts {
  const options = { globals: [], opening: undefined, takesStubs: false, writtenImports: () => undefined };
  return analyse(source, { ...options, goal: 'commonjs' }).top.exports;
}

function rewriteJavaScript(
  source: string,
  options: RewriteOptions,
  lazy: LazyLoad,
  original = source,
): Rewritten | Skip {
  const { written } = options;
  const analysis = analyse(source, {
    ...options,
    listsTests: options.runner?.listsTests,
    writtenImports: () => (written === undefined ? undefined : readWrittenImports(written)),
  });
  if (analysis.findings.hasWith && !options.opening) return { reason: 'with' };
  const lines = new Lines(source);
  const inputMap = parseInputMap(options.inputMap);

  const edits = new Edits();
  // First, since both may insert text where the call of `createRequire` starts, and this goes around the other.
  if (options.runner) routeCreatedRequire(analysis, edits);
  const usesBox = routeReads(analysis, edits, options.runner?.unmappedCalls);
  const own = openOwnNames(analysis, edits, options.runner);
  // With an earlier map, Node takes the quote from that map's source.
  if (!(inputMap && options.sourceMaps) && !options.runner) preserveAssertQuotes(analysis, lines, edits);

  const [beforeUrl, afterUrl] = addScaffolding(analysis, own, usesBox, options, edits);
  const { wrapperEnd } = analysis;
  if (wrapperEnd !== undefined) edits.insert(wrapperEnd, `;${beforeUrl}`);
  const sorted = edits.sorted();
  const code = applyEdits(source, sorted);
  const map =
    options.sourceMaps || options.debugging
      ? sourceMapComment(
          { source, edits: sorted, url: options.url, inputMap, shownText: options.debugging ? original : undefined },
          lazy,
        )
      : '';
  return {
    beforeUrl: (wrapperEnd === undefined ? `${code}\n${beforeUrl}` : code) + (afterUrl ? '' : map),
    afterUrl: afterUrl && afterUrl + map,
    sourcePieces: source === original && sorted.length <= MOST_EDITS_FOR_PIECES ? sourcePiecesOf(source, sorted) : null,
    facts: JSON.stringify(
      collectFacts(analysis, own, originalLineFinder(lines, options.runner?.mapOfLines ?? (() => inputMap))),
    ),
    displacement: options.coverage ? JSON.stringify(displacementOf(analysis, sorted, inputMap)) : '',
  };
}

function displacementOf(
  { source, names, top }: Analysis,
  edits: readonly Edit[],
  map: object | undefined,
): Displacement {
  return {
    length: source.length,
    marker: names.marker,
    spellings: [...top.imports].flatMap(([name, { variable }]): [string, string][] =>
      variable ? [[name, variable.replace(/\["(.*)"\]$/, '.$1')]] : [],
    ),
    edits: edits.flatMap(({ start, end, text }) => [start, end, text.length]),
    input: map && { lineLengths: source.split(/[\n\u2028\u2029]/).map((line) => line.length), data: map },
  };
}
