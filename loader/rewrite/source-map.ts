// Maps the rewritten code back to the user's source, through any earlier map.
import type { SourceMapPayload } from 'node:module';
import { builtin } from '../../runtime/builtins/shield.js';
import type { LazyLoad } from '../platform/lazy.js';
import type { Edit } from './edits.js';
import type { InputMap } from './input-map.js';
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
export function originalLineFinder(lines: Lines, input: SourceMapPayload | undefined): (position: number) => number {
  let map: import('node:module').SourceMap | undefined;
  return (position) => {
    const { line, column } = lines.locate(position);
    if (!input) return line + 1;
    map ??= new (builtin('node:module').SourceMap)(input);
    const entry = map.findEntry(line, column);
    return ('originalLine' in entry ? entry.originalLine : line) + 1;
  };
}

export function sourceMapComment(
  source: string,
  edits: readonly Edit[],
  url: string,
  input: SourceMapPayload | undefined,
  lazy: LazyLoad,
): string {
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
    mappings: text.generateMap({ hires: 'boundary' }).mappings,
  };
  const map = input
    ? lazy('@jridgewell/remapping')([ours, { ...input, version: 3, names: input.names ?? [] }], () => null)
    : ours;
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}
