// Turns a specifier, URL, path or namespace into a module's URL.
import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import type { Resolution } from '../../runtime/contract/protocol.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { asRequired, moduleKey } from '../../runtime/contract/urls.js';
import { currentValue } from '../../runtime/layers/binding-cell.js';
import { exportedValue } from '../../runtime/layers/export-getters.js';
import { unwrap } from '../../runtime/layers/forwarder.js';
import { registry } from '../../runtime/link/registry.js';
import { importedUrl, resolveFrom } from '../../runtime/modules/graph.js';
import { urlOfNamespace } from '../../runtime/modules/namespaces.js';
import { commonJsUrlOf } from '../../runtime/modules/node-caches.js';
import { evaluationAt } from '../../runtime/modules/real-exports.js';
import { factsOf } from '../../runtime/modules/records.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import { invalid, showModule } from '../support/wording.js';
import { standInNames } from './active-stand-ins.js';
import { notPatchable } from './name-errors.js';
import { checkFlagOrder } from './reach.js';
import { skipOf } from './skip-of.js';

export interface ModuleTarget {
  url: string;
  /** It was given as a namespace object, whose names are its exports. */
  viaNamespace: boolean;
  /** The file that the other module system finds under that specifier, if it is another. */
  twin?: string | undefined;
}

const { isModuleNamespaceObject } = builtin('node:util').types;
const { isAbsolute } = builtin('node:path');
const { pathToFileURL } = builtin('node:url');

export function isModuleTarget(target: unknown): boolean {
  return typeof target === 'string' || target instanceof URL || isModuleNamespaceObject(unwrap(target));
}

/** The module, if the target is what a compiler has made of `import * as name`. It stands for a namespace. */
export function compiledNamespaceUrl(target: unknown, { url, isCommonJs }: Caller): string | undefined {
  if (!isCommonJs || !isObject(target) || !registry.loaderClient) return undefined;
  const object = unwrap(target);
  const evaluation = evaluationAt(url);
  for (const [slot, facts] of factsOf(url)?.names.entries() ?? []) {
    const isNamespace = facts.kind === 'import' && facts.imported === null;
    if (isNamespace && evaluation && unwrap(currentValue(evaluation, slot)[0]) === object)
      return importedUrl(url, facts.specifier);
  }
  // As `await import()` gives it under a compiler.
  const exporter = exportedValue(object, '__esModule') === true ? commonJsUrlOf(object) : undefined;
  return exporter && factsOf(exporter) ? exporter : undefined;
}

/** Throws unless the module exists, or has a stand-in. */
export function moduleTarget(target: unknown, caller: Caller): ModuleTarget {
  const { failure, ...found } = findModule(target, caller);
  if (failure === undefined || standInNames(found.url)) return found;
  throw moduleNotFound(target, caller, failure, 'To stand in for a module that does not exist, use patch.module().');
}

/** With a `failure`, the URL is where the module would be, or else the bare specifier. */
export function findModule(target: unknown, caller: Caller): ModuleTarget & { failure?: string } {
  const exporter =
    compiledNamespaceUrl(target, caller) ??
    (isObject(target) && registry.loaderClient && commonJsUrlOf(unwrap(target)));
  if (exporter) return { url: exporter, viaNamespace: true };
  if (!isModuleTarget(target) || target === '') {
    throw invalid(`The module must be a specifier, a URL, an absolute path or a namespace, not ${showValue(target)}.`);
  }
  if (!registry.loaderClient) {
    throw new MockhookError(
      'ERR_MOCKHOOK_NOT_REGISTERED',
      "A module can be patched only under mockhook's loader, which is not registered in this thread. " +
        'Start Node with --import mockhook/register.',
    );
  }
  checkFlagOrder(caller);
  if (isObject(target) && !(target instanceof URL))
    return { url: namespaceUrl(unwrap(target), caller), viaNamespace: true };

  const text = String(target);
  const specifier = isAbsolute(text) ? pathToFileURL(text).href : text;
  const [asImport, asRequire] = [specifier, asRequired(text)].map(
    (each) => () => resolveFrom(moduleKey(caller.url), each),
  );
  const [own, other] = (caller.isCommonJs ? [asRequire, asImport] : [asImport, asRequire]) as [
    () => Resolution,
    () => Resolution,
  ];
  const resolution = own();
  const isBare = !/^(?:[./]|\w+:)/.test(specifier) && !builtin('node:module').isBuiltin(specifier);
  const second = isBare || (caller.isCommonJs && 'failure' in resolution) ? other() : resolution;
  const [found, twin] = [resolution, second].flatMap((each) => ('url' in each ? each.url : []));
  // An ES module names a file as `import` would, with its extension.
  if (found && ('url' in resolution || caller.isCommonJs))
    return { url: found, viaNamespace: false, twin: twin === found ? undefined : twin };
  const base = specifier.startsWith('.') ? caller.url : undefined;
  const url = URL.canParse(specifier, base) ? new URL(specifier, base).href : specifier;
  return { url, viaNamespace: false, failure: (resolution as { failure: string }).failure };
}

export function moduleNotFound(target: unknown, caller: Caller, failure: string, remedy: string): MockhookError {
  return new MockhookError(
    'ERR_MOCKHOOK_MODULE_NOT_FOUND',
    `Cannot find the module '${target}' from ${showModule(caller.url)}. Write it as ${caller.isCommonJs ? 'a require' : 'an import'} in that file would. ` +
      `${remedy}\nThe resolver said: ${failure}`,
  );
}

function namespaceUrl(namespace: object, caller: Caller): string {
  const url = urlOfNamespace(namespace, caller.url);
  if (url) return url;
  const skip = skipOf(caller.url);
  const why = skip && describeSkip(skip);
  throw notPatchable(
    'Cannot tell which module this namespace belongs to, since no rewritten module imported it. ' +
      (why ? `${showModule(caller.url)} ${why.cause}. ${why.remedy}` : 'Name the module by its specifier instead.'),
  );
}
