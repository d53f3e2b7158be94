import { builtin, shielded } from '../../runtime/builtins/shield.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { freshUrl, moduleKey } from '../../runtime/contract/urls.js';
import { registry } from '../../runtime/link/registry.js';
import { isCommonJsLike, scanOf } from '../../runtime/modules/graph.js';
import { anyExportIsPatched } from '../../runtime/modules/module-state.js';
import { rememberNamespace } from '../../runtime/modules/namespaces.js';
import { recordOf } from '../../runtime/modules/records.js';
import { namespaceRoute } from '../../runtime/modules/routes.js';
import { standInNames } from '../sites/active-stand-ins.js';
import { notPatchable } from '../sites/name-errors.js';
import { skipOf } from '../sites/skip-of.js';
import { findModule, moduleNotFound } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { readFlags, showModule } from '../support/wording.js';
import { freshCommonJs } from './fresh-commonjs.js';

let importer: typeof import('../support/import-module.js') | undefined;

function importModule(url: string): Promise<object> {
  importer ??= builtin('node:module').createRequire(import.meta.url)('./import-module.cjs') as NonNullable<
    typeof importer
  >;
  return importer.importModule(url);
}

export async function fresh(caller: Caller, module: unknown, options?: unknown): Promise<unknown> {
  const { deep } = readFlags(options, 'deep');
  const { url, failure } = findModule(module, caller);
  if (failure !== undefined)
    throw moduleNotFound(module, caller, failure, 'Only a real module can be evaluated again.');
  const key = moduleKey(url);
  const skip = skipOf(key);
  if (skip && ['builtin', 'json', 'foreign'].includes(skip.reason)) {
    throw notPatchable(
      `Cannot evaluate ${showModule(key)} again: it ${describeSkip(skip).cause}. fresh() takes a module of JavaScript, such as the one that imports it.`,
    );
  }
  if (isCommonJsLike(key) || (caller.isCommonJs && !recordOf(key) && scanOf(key).format === 'either')) {
    const exports = freshCommonJs(key, caller, deep);
    if (!builtin('node:util').types.isModuleNamespaceObject(exports)) return exports;
  }

  const copyUrl = freshUrl(key, `${++registry.copyCount}${deep ? '-deep' : ''}`);
  const namespace = await importModule(copyUrl);
  return shielded(() => {
    rememberNamespace(namespace, copyUrl);
    const route = anyExportIsPatched() && !standInNames(key) ? namespaceRoute(copyUrl) : undefined;
    return route?.isPatched ? route.view(namespace) : namespace;
  });
}
