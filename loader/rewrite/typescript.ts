import { builtin } from '../../runtime/builtins/primordials.js';
import { quietly } from '../../runtime/builtins/quietly.js';
import type { RewriteOptions } from './index.js';

/** Does what Node would have done next. The result is cached with the rest, so a warm run never loads the stripper. */
export function eraseTypes(source: string, { url, typeScript, sourceMaps }: RewriteOptions): string {
  const { stripTypeScriptTypes } = builtin('node:module');
  const mode = typeScript === 'transform' ? ({ mode: 'transform', sourceMap: sourceMaps } as const) : {};
  return quietly(() => stripTypeScriptTypes(source, { ...mode, sourceUrl: url }));
}
