// The one wrapper of `Module.prototype._compile`. That gets the final JavaScript of all that `require` loads, after any
// compiler, and needs no hook thread.

import type { Compilable } from '../../builtins/node/evaluate-es-module.js';
import { apply, builtin, shielded } from '../../builtins/shield.js';
import type { Compilation } from '../../contract/protocol.js';
import { fileUrlOf } from '../../contract/urls.js';
import { planOf } from '../instance-plan.js';
import type { Registry } from '../registry.js';
import { registry } from '../registry.js';

/** False on a Node that has no such method. CommonJS then runs as it is. */
export function wrapCompile(): boolean {
  const prototype = builtin('node:module').prototype as unknown as Compilable;
  const { _compile: compile } = prototype;
  if (typeof compile !== 'function') return false;
  if (registry.listeners.compile) return true;
  registry.listeners.compile = [];

  prototype._compile = function (this: Compilable, source, filename, format) {
    // A module without a file name is not being loaded: some tool is using Node to compile a text.
    const isLoading = this.filename === filename && typeof source === 'string';
    const compilation = isLoading ? shielded(() => prepare(this, source, filename, format)) : undefined;
    if (compilation === false) return undefined;
    const outer = registry.starting;
    const starting: Registry['starting'] = compilation?.record.isCommonJs
      ? { module: this, record: compilation.record, evaluation: undefined }
      : undefined;
    registry.starting = starting;
    // biome-ignore lint/complexity/noArguments: what we leave alone goes on exactly as it came
    const args = compilation ? [compilation.code, filename, compilation.format] : arguments;
    try {
      const result = apply(compile, this, args);
      starting?.evaluation?.finish();
      return result;
    } finally {
      registry.starting = outer;
    }
  };
  return true;
}

/** False if the file must not run. */
function prepare(
  module: object,
  source: string,
  filename: string,
  format: string | undefined,
): Compilation | undefined | false {
  const plan = planOf(module);
  if (plan?.admits?.(fileUrlOf(filename) as string, source, format) === false) return false;
  for (const listener of registry.listeners.compile ?? []) listener(filename);
  return registry.loaderClient?.compile(source, filename, format ?? '', plan?.globals);
}
