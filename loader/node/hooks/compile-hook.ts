// Rewrites what `require` loads. `_compile` gets the final JavaScript, after any compiler, and needs no hook thread.

import { apply, builtin, shielded } from '../../../runtime/builtins/shield.js';
import { REGISTRY_VARIABLE } from '../../../runtime/contract/linkage.js';
import { copyOf } from '../../../runtime/link/copy.js';
import { type Registry, registry } from '../../../runtime/link/registry.js';
import { capabilities } from '../../platform/capabilities.js';
import { fileUrlOf } from '../../platform/files.js';
import { isLoadingLazily } from '../../platform/lazy.js';
import type { Hooks } from './hooks.js';

interface Compilable {
  exports: unknown;
  filename: string | null;
  _compile(source: string, filename: string, format?: string): unknown;
}

interface Compilation {
  code: string;
  /** For Node, which is left to detect it where it would have. */
  format: string | undefined;
  isCommonJs: boolean;
}

const LINKING = /\$(?:mockhook=\w+\.start|evaluation\?\?=\w+\.link)\("/;

/** By the load hook, since Node might have run it without `_compile`. */
const isRewritten = (source: string): boolean => source.includes(REGISTRY_VARIABLE) && LINKING.test(source);

/** Undefined if the file runs as it is. */
function rewrite(
  hooks: Hooks,
  source: string,
  filename: string,
  format: string,
  module: object,
): Compilation | undefined {
  const opening = copyOf(module)?.opening;
  const url = opening?.url ?? fileUrlOf(filename);
  const goal = format.startsWith('module') ? 'module' : format.startsWith('commonjs') ? 'commonjs' : 'either';
  const hasTypes = format.endsWith('typescript');
  if (!url || !(opening || hooks.isSelected(url)) || isRewritten(source)) return undefined;
  if ((goal === 'module' && !capabilities.hooksSeeRequire) || (hasTypes && url.includes('/node_modules/')))
    return undefined;
  hooks.queries.setSourceMaps(process.sourceMapsEnabled);
  const code = hooks.rewrite(url, source, goal, hasTypes, opening?.globals);
  if (code === undefined) return undefined;
  return { code, format: goal === 'either' ? undefined : goal, isCommonJs: !!hooks.queries.record(url)?.isCommonJs };
}

export function hookCompile(hooks: () => Hooks): void {
  const prototype = builtin('node:module').prototype as unknown as Compilable;
  const { _compile: compile } = prototype;

  prototype._compile = function (this: Compilable, source, filename, format) {
    // A module without a file name is not being loaded: some tool is using Node to compile a text.
    const isLoading = this.filename === filename && typeof source === 'string' && !isLoadingLazily();
    const compilation = isLoading ? shielded(() => rewrite(hooks(), source, filename, format ?? '', this)) : undefined;
    const outer = registry.compiled;
    const compiled: Registry['compiled'] = { module: this, evaluation: undefined };
    registry.compiled = compilation?.isCommonJs ? compiled : undefined;
    // biome-ignore lint/complexity/noArguments: what we leave alone goes on exactly as it came
    const args = compilation ? [compilation.code, filename, compilation.format] : arguments;
    try {
      const result = apply(compile, this, args);
      compiled.evaluation?.finish();
      return result;
    } finally {
      registry.compiled = outer;
    }
  };
}
