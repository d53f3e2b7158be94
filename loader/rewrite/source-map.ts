// Maps the rewritten code back to the user's source, through any earlier map.
import type { SourceMap, SourceMapPayload } from 'node:module';
import { builtin } from '../../runtime/builtins/shield.js';
import type { LazyLoad } from '../platform/lazy.js';
import type { Edit } from './edits.js';
import { type InputMap, inlineMapComment } from './input-map.js';
import type { Lines } from './syntax.js';

/** Parses a map and makes its sources absolute, as Node does. Like Node, it ignores a broken one. */
export function parseInputMap(input: InputMap | undefined): SourceMapPayload | undefined {
  if (!input) return undefined;
  try {
    const map = JSON.parse(input.text) as SourceMapPayload;
    const sources = map.sources.map((name) => {
      const source = (map.sourceRoot ?? '') + name;
      const isPath = builtin('node:path').isAbsolute(source);
      return isPath ? builtin('node:url').pathToFileURL(source).href : new URL(source, input.base).href;
    });
    return typeof map.mappings === 'string' ? { ...map, sources, sourceRoot: '' } : undefined;
  } catch {
    return undefined;
  }
}

/** Gives the line in the file that the user wrote, counted from 1. */
export function originalLineFinder(
  lines: Lines,
  findMap: () => SourceMapPayload | undefined,
): (position: number) => number {
  let map: SourceMap | null | undefined;
  return (position) => {
    const { line, column } = lines.locate(position);
    const input = map === undefined && findMap();
    map ??= input ? new (builtin('node:module').SourceMap)(input) : null;
    if (!map) return line + 1;
    const entry = map.findEntry(line, column);
    return ('originalLine' in entry ? entry.originalLine : line) + 1;
  };
}

interface Mapping {
  source: string;
  edits: readonly Edit[];
  url: string;
  inputMap: SourceMapPayload | undefined;
  /** For a debugger, which cannot read the file itself. */
  shownText: string | undefined;
}

export function sourceMapComment({ source, edits, url, inputMap: input, shownText }: Mapping, lazy: LazyLoad): string {
  // magic-string counts only \n as a line break. V8 counts these too.
  const text = new (lazy('magic-string').default)(source.replace(/\r(?!\n)|[\u2028\u2029]/g, '\n'));
  for (const edit of edits) {
    if (edit.start === edit.end) text.appendLeft(edit.start, edit.text);
    else text.update(edit.start, edit.end, edit.text);
  }
  const ours = {
    version: 3 as const,
    names: [],
    sources: [url],
    ...(shownText !== undefined && { sourcesContent: [shownText] }),
    mappings: text.generateMap({ hires: 'boundary' }).mappings,
  };
  const map = input
    ? lazy('@jridgewell/remapping')([ours, { ...input, version: 3, names: input.names ?? [] }], () => null)
    : ours;
  return inlineMapComment(
    shownText === undefined ? map : withIgnoredTrailer(map as SourceMapPayload, text.toString(), lazy),
  );
}

/** Credits the line below the user's last to a source on the ignore list, so that a debugger steps over our code. */
function withIgnoredTrailer(map: SourceMapPayload, code: string, lazy: LazyLoad): object {
  const { decode, encode } = lazy('@jridgewell/sourcemap-codec');
  const decoded = decode(map.mappings);
  const ours = map.sources.length;
  const lines = code.split('\n').map((_, index) => decoded[index] ?? []);
  return {
    ...map,
    sources: [...map.sources, 'mockhook:generated'],
    sourcesContent: [...map.sources.map((_, index) => map.sourcesContent?.[index] ?? null), '// Added by mockhook.'],
    ignoreList: [ours],
    mappings: encode([...lines, [[0, ours, 0, 0]]]),
  };
}
