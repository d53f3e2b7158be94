// Finds the source map that an earlier compiler left on the source.

import { isTypeScriptUrl } from '../../runtime/contract/urls.js';
import { readText, withoutByteOrderMark } from '../platform/files.js';

/** The source map of an earlier tool, unparsed. Its sources are relative to `base`. */
export interface InputMap {
  text: string;
  base: string;
}

const MAP_COMMENT = /^\/[/*][#@] sourceMappingURL=([^\s*'"`]+)/;

function mapReference(source: string): string | undefined {
  const position = source.lastIndexOf(' sourceMappingURL=');
  return position < 3 ? undefined : MAP_COMMENT.exec(source.slice(position - 3))?.[1];
}

export const inlineMapComment = (map: object): string =>
  `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;

export const withoutInlineMap = (source: string): string =>
  source.replace(/\n\/\/# sourceMappingURL=data:[\w/;=,+-]*\s*$/, '');

export function readInlineMap(source: string, url: string): InputMap | undefined {
  const reference = mapReference(source);
  if (!reference?.startsWith('data:')) return undefined;
  const comma = reference.indexOf(',');
  const data = reference.slice(comma + 1);
  return { text: reference.endsWith(';base64', comma) ? Buffer.from(data, 'base64').toString() : data, base: url };
}

export function readSeparateMap(source: string, url: string): InputMap | undefined {
  const reference = mapReference(source);
  if (reference === undefined || reference.startsWith('data:') || !URL.canParse(reference, url)) return undefined;
  const location = new URL(reference, url);
  const text = readText(location);
  return text === undefined ? undefined : { text, base: location.href };
}

/** Otherwise no other file has a part in its rewrite: neither a source map, nor the text that the user wrote. */
export function mayBeCompiled(source: string, url: string): boolean {
  return isTypeScriptUrl(url) || source.includes(' sourceMappingURL=') || source.includes('__esModule');
}

/** The text that a compiler has made `source` from: the file itself, or else the source that its map names. */
export function readWrittenText(source: string, url: string): string | undefined {
  const onDisk = readText(new URL(url));
  if (onDisk !== undefined && onDisk !== withoutByteOrderMark(source) && /\bimport\b/.test(onDisk)) return onDisk;
  const map = readSeparateMap(source, url) ?? readInlineMap(source, url);
  try {
    const { sources, sourcesContent, sourceRoot = '' } = JSON.parse(map?.text ?? '');
    return sources.length === 1
      ? (sourcesContent?.[0] ?? readText(new URL(sourceRoot + sources[0], map?.base)))
      : undefined;
  } catch {
    return undefined;
  }
}
