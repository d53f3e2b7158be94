import { builtin } from '../builtins/shield.js';
import type { Redirect } from './protocol.js';
import { standInUrl } from './urls.js';

/** The URL of the generated module. If the redirect says that the module is missing, this throws in Node's words. */
export function followRedirect({ id, url, isMissing }: Redirect, specifier: string, parent = ''): string {
  if (!isMissing) return standInUrl(id, url);
  const show = (each: string): string => (each.startsWith('file:') ? builtin('node:url').fileURLToPath(each) : each);
  const packageName = /^(?:@[^/]+\/)?[^./:#][^/:]*(?=\/|$)/.exec(specifier)?.[0];
  const what = packageName ? `package '${packageName}'` : `module '${show(url)}'`;
  const error = new Error(`Cannot find ${what} imported from ${show(parent)}`);
  throw Object.assign(error, { code: 'ERR_MODULE_NOT_FOUND' }, !packageName && { url });
}
