import { builtin } from '../../runtime/builtins/primordials.js';

/** Our own bundles and dependencies that stay off the start-up path. */
interface LazyModules {
  './survey.cjs': typeof import('../rewrite/survey.js');
  './coverage.cjs': typeof import('../coverage/index.js');
  'cjs-module-lexer': typeof import('cjs-module-lexer');
  'es-module-lexer': typeof import('es-module-lexer');
  'import-meta-resolve': typeof import('import-meta-resolve');
  'magic-string': typeof import('magic-string');
  '@bcoe/v8-coverage': { mergeFunctionCovs<Coverage>(copies: Coverage[]): Coverage };
  '@jridgewell/remapping': typeof import('@jridgewell/remapping').default;
  picomatch: typeof import('picomatch');
}

export type LazyLoad = <Name extends keyof LazyModules>(name: Name) => LazyModules[Name];

const loaded = new Map<string, unknown>();
let require: NodeJS.Require | undefined;

export const lazy: LazyLoad = (name) => {
  if (!loaded.has(name)) {
    require ??= builtin('node:module').createRequire(import.meta.url);
    loaded.set(name, require(name));
  }
  return loaded.get(name) as LazyModules[typeof name];
};

/** Whether it is one of this copy's bundles, which all lie in one folder. */
export function isOurOwn(url: string): boolean {
  return url.startsWith(import.meta.url.slice(0, import.meta.url.lastIndexOf('/') + 1));
}

/** For a thread whose `require` cannot load ES modules. */
export async function preloadEsmOnlyDependencies(): Promise<void> {
  for (const name of ['magic-string', 'import-meta-resolve']) loaded.set(name, await import(name));
}
