// Finds the modules that a call of esmock names.

import { builtin } from '../../runtime/builtins/index.js';
import { asRequired, fileUrlOf, isTypeScriptUrl } from '../../runtime/contract/urls.js';
import type { Module } from '../../runtime/modules/index.js';
import { moduleAt } from '../../runtime/modules/index.js';
import { asSpeltIn } from '../support/specifiers.js';

/** As an `import` in `parent` would, and else as esmock also does: a folder, no extension, or TypeScript's. */
export function resolveLoosely(given: string, parent: Module): Module {
  const specifier = asSpeltIn(parent, given);
  const exact = fileUrlOf(specifier) ?? specifier;
  const withEndings = ['.mjs', '.ts', '.tsx', '/index.mjs', '/index.ts'].map((ending) => exact + ending);
  const first = plainFile(specifier, parent) ?? parent.resolve(exact);
  for (const spelling of first.isMissing
    ? [asRequired(specifier), ...withEndings, exact.replace(/\.(m?)js$/, '.$1ts')]
    : []) {
    const found = parent.resolve(spelling);
    if (!found.isMissing) return found;
  }
  return first;
}

/** Spares the usual case a slow question. In TypeScript, `./a.js` may mean a.ts. */
function plainFile(specifier: string, parent: Module): Module | undefined {
  if (!/^\.\.?\/[\w./-]+\.m?js$/.test(specifier) || isTypeScriptUrl(parent.url)) return undefined;
  try {
    const url = new URL(specifier, parent.url);
    const path = builtin('node:url').fileURLToPath(url);
    const { realpathSync, statSync } = builtin('node:fs');
    return realpathSync.native(path) === path && statSync(path).isFile() ? moduleAt(url.href) : undefined;
  } catch {
    return undefined;
  }
}
