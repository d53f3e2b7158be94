// Loads dependencies and our own bundles when they are first needed.
import { withOwnCompile } from '../../runtime/builtins/node/own-compile.js';
import { builtin } from '../../runtime/builtins/shield.js';

/** The dependencies, which all stay off the start-up path. */
interface LazyModules {
  'cjs-module-lexer': typeof import('cjs-module-lexer');
  'es-module-lexer': typeof import('es-module-lexer');
  'get-tsconfig': typeof import('get-tsconfig');
  'import-meta-resolve': typeof import('import-meta-resolve');
  'magic-string': typeof import('magic-string');
  '@bcoe/v8-coverage': { mergeFunctionCovs<Coverage>(instances: Coverage[]): Coverage };
  '@jridgewell/remapping': typeof import('@jridgewell/remapping').default;
  '@jridgewell/sourcemap-codec': typeof import('@jridgewell/sourcemap-codec');
  picomatch: typeof import('picomatch');
}

export type LazyLoad = <Name extends keyof LazyModules>(name: Name) => LazyModules[Name];

const loaded = new Map<string, unknown>();
let require: NodeJS.Require | undefined;
let depth = 0;

export const isLoadingLazily = (): boolean => depth > 0;

/** Takes a dependency's name, or the path of one of our bundles. */
export function requireLazily<Exports>(name: string): Exports {
  if (!loaded.has(name)) {
    require ??= builtin('node:module').createRequire(import.meta.url);
    depth++;
    try {
      loaded.set(
        name,
        withOwnCompile(() => require?.(name)),
      );
    } finally {
      depth--;
    }
  }
  return loaded.get(name) as Exports;
}

export const lazy: LazyLoad = requireLazily;

/** For a thread whose `require` cannot load ES modules. */
export async function preloadEsmOnlyDependencies(): Promise<void> {
  loaded.set('import-meta-resolve', await import('import-meta-resolve'));
}
