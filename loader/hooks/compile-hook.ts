// Rewrites what `require` loads. `_compile` gets the final JavaScript, after any compiler, and needs no hook thread.

import { apply, builtin, shielded } from '../../runtime/builtins/shield.js';
import { LINK_CALL } from '../../runtime/contract/linkage.js';
import { type Copy, copyOf } from '../../runtime/link/copy.js';
import { type Registry, registry } from '../../runtime/link/registry.js';
import { capabilities } from '../platform/capabilities.js';
import { fileUrlOf } from '../platform/files.js';
import { isLoadingLazily } from '../platform/lazy.js';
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
  isCommonJs: boolean | undefined;
}

export function hookCompile(hooks: () => Hooks): void {
  const prototype = builtin('node:module').prototype as unknown as Compilable;
  const { _compile: compile } = prototype;

  const rewrite = (
    source: string,
    filename: string,
    format: string,
    opening: Copy['opening'],
  ): Compilation | undefined => {
    const url = opening?.url ?? fileUrlOf(filename);
    const goal = format.startsWith('module') ? 'module' : format.startsWith('commonjs') ? 'commonjs' : 'either';
    const hasTypes = format.endsWith('typescript');
    if (!url || !(opening || hooks().isSelected(url))) return undefined;
    // The load hook has rewritten it, since Node might have run it without `_compile`.
    if (source.includes(LINK_CALL)) return undefined;
    if ((goal === 'module' && !capabilities.hooksSeeRequire) || (hasTypes && url.includes('/node_modules/')))
      return undefined;
    hooks().queries.setSourceMaps(process.sourceMapsEnabled);
    const code = hooks().rewrite(url, source, goal, hasTypes, opening?.globals);
    if (code === undefined) return undefined;
    return { code, format: goal === 'either' ? undefined : goal, isCommonJs: hooks().queries.record(url)?.isCommonJs };
  };

  prototype._compile = function (this: Compilable, source, filename, format) {
    // A module without a file name is not being loaded: some tool is using Node to compile a text.
    const isLoading = this.filename === filename && typeof source === 'string' && !isLoadingLazily();
    const rewritten = isLoading
      ? shielded(() => rewrite(source, filename, format ?? '', copyOf(this)?.opening))
      : undefined;
    // biome-ignore lint/complexity/noArguments: what we leave alone goes on exactly as it came
    if (!rewritten) return apply(compile, this, arguments);

    const compiled: Registry['compiled'] = { module: this };
    registry.compiled = rewritten.isCommonJs ? compiled : undefined;
    try {
      const result = apply(compile, this, [rewritten.code, filename, rewritten.format]);
      compiled.evaluation?.finish();
      return result;
    } finally {
      registry.compiled = undefined;
    }
  };
}
