// Finds the modules that a call of esmock names.
import { builtin } from '../../runtime/builtins/shield.js';
import { isTypeScriptUrl } from '../../runtime/contract/urls.js';
import { copiesLoader } from '../copies/loader.js';
import { pathOf } from '../copies/require-path.js';
import { urlOf } from '../support/caller.js';

const resolved = new Map<string, string>();

/** As an `import` in `parent` would, and else as esmock also does: a folder, no extension, or TypeScript's. */
export function resolveLoosely(specifier: string, parent: string): string | undefined {
  const request = `${parent.slice(0, parent.lastIndexOf('/'))} ${specifier}`;
  const exact = urlOf(specifier) ?? specifier;
  const asImport = (each: string): string | undefined => Reflect.get(copiesLoader().resolve(each, parent), 'url');
  let url =
    resolved.get(request) ?? plainFile(specifier, parent) ?? asImport(exact) ?? urlOf(pathOf(parent, specifier) ?? '');
  for (const ending of ['.mjs', '.ts', '.tsx', '/index.mjs', '/index.ts']) url ??= asImport(exact + ending);
  url ??= asImport(exact.replace(/\.(m?)js$/, '.$1ts'));
  if (url) resolved.set(request, url);
  return url;
}

/** Spares the usual case a slow question. In TypeScript, `./a.js` may mean a.ts. */
function plainFile(specifier: string, parent: string): string | undefined {
  if (!/^\.\.?\/[\w./-]+\.m?js$/.test(specifier) || isTypeScriptUrl(parent)) return undefined;
  try {
    const url = new URL(specifier, parent);
    const path = builtin('node:url').fileURLToPath(url);
    const { realpathSync, statSync } = builtin('node:fs');
    return realpathSync.native(path) === path && statSync(path).isFile() ? url.href : undefined;
  } catch {
    return undefined;
  }
}
