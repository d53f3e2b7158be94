// What the text of a module tells, where it has no facts. The parser decides; a search only spares it most files.

import { builtin, getOrMake } from '../../runtime/builtins/index.js';
import type { Outline, Parser } from '../../runtime/contract/protocol.js';
import { asRequired } from '../../runtime/contract/urls.js';
import { openBundle } from '../../runtime/link/registry.js';
import type { Module } from '../../runtime/modules/index.js';

const texts = new Map<Module, string>();
const outlines = new Map<string, Outline | undefined>();

let loadedParser: Parser | undefined;

export function parser(): Parser {
  loadedParser ??= openBundle<Parser>('rewrite.cjs').run();
  return loadedParser;
}

/** Empty for what is no file, or cannot be read. */
export function textOf({ original }: Module): string {
  return getOrMake(texts, original, () => {
    try {
      return builtin('node:fs').readFileSync(new URL(original.url), 'utf8');
    } catch {
      return '';
    }
  });
}

/** Undefined for a text that cannot be parsed, such as TypeScript. */
export function outlineOf(text: string): Outline | undefined {
  return getOrMake(outlines, text, () => parser().outline(text));
}

/** Whether the text has the word in that role. Where the parser cannot tell, any occurrence counts. */
export function mentions(text: string, word: string, role: 'words' | 'calls' | 'ownReads' = 'words'): boolean {
  return text.includes(word) && (outlineOf(text)?.[role].has(word) ?? true);
}

/** What its `require()` or `import()` calls ask for. Undefined stands for a request that may be for anything. */
export function requestsIn(text: string, how: keyof Outline['requests']): (string | undefined)[] {
  return outlineOf(text)?.requests[how] ?? (text.includes(`${how}(`) ? [undefined] : []);
}

/** The modules that its static imports and its `require()` calls name. */
export function sourcesByText(module: Module): Module[] {
  const ids = module.hasExportsObject ? requestsIn(textOf(module), 'require') : [];
  const required = ids.flatMap((id) => (id === undefined ? [] : asRequired(id)));
  return [...module.scan.imports, ...required].flatMap((specifier) => module.source(specifier) ?? []);
}
