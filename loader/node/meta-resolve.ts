import { evaluateEsModule } from '../../runtime/builtins/node/evaluate-es-module.js';
import { fileURLToPath } from '../platform/files.js';

let resolve: ((specifier: string) => string) | undefined;

/** `import.meta.resolve`, for our CommonJS bundles. */
export function metaResolve(specifier: string): string {
  resolve ??= Reflect.get(
    evaluateEsModule('export default import.meta.resolve', `${fileURLToPath(import.meta.url)}.mjs`) as object,
    'default',
  );
  return (resolve as (specifier: string) => string)(specifier);
}
