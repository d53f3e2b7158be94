// `--require mockhook/register`. As an ES module it could be compiled by a tool that was required before it.

import { evaluateEsModule } from '../runtime/builtins/evaluate-es-module.js';
import { fileURLToPath } from './platform/files.js';
import { startLoader } from './start.js';

let resolve: ((specifier: string) => string) | undefined;

startLoader((specifier) => {
  resolve ??= Reflect.get(
    evaluateEsModule('export default import.meta.resolve', `${fileURLToPath(import.meta.url)}.mjs`) as object,
    'default',
  );
  return (resolve as (specifier: string) => string)(specifier);
});
