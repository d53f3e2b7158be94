import { readText } from './files.js';

/** The source map of an earlier tool, unparsed. Its sources are relative to `base`. */
export interface InputMap {
  text: string;
  base: string;
}

const MAP_COMMENT = /^\/[/*][#@] sourceMappingURL=([^\s*'"`]+)/;

/** `followFile` also reads a map that lives in a file of its own. */
export function readInputMap(source: string, url: string, followFile: boolean): InputMap | undefined {
  const position = source.lastIndexOf(' sourceMappingURL=');
  const reference = position < 3 ? undefined : MAP_COMMENT.exec(source.slice(position - 3))?.[1];
  if (reference === undefined) return undefined;
  if (reference.startsWith('data:')) {
    const comma = reference.indexOf(',');
    const data = reference.slice(comma + 1);
    return { text: reference.endsWith(';base64', comma) ? Buffer.from(data, 'base64').toString() : data, base: url };
  }
  if (!followFile || !URL.canParse(reference, url)) return undefined;
  const location = new URL(reference, url);
  const text = readText(location);
  return text === undefined ? undefined : { text, base: location.href };
}
