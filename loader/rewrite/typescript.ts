import { quietly } from '../../runtime/builtins/quietly.js';
import { builtin } from '../../runtime/builtins/shield.js';

/** The two ways in which Node removes types. */
export type TypeErasure = 'strip' | 'transform';

/** Does what Node would have done next. The result is cached with the rest, so a warm run never loads the stripper. */
export function eraseTypes(source: string, url: string, how: TypeErasure, sourceMaps: boolean): string {
  const { stripTypeScriptTypes } = builtin('node:module');
  const mode = how === 'transform' ? ({ mode: 'transform', sourceMap: sourceMaps } as const) : {};
  return quietly(() => stripTypeScriptTypes(source, { ...mode, sourceUrl: url }));
}
