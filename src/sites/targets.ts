// Turns a specifier, URL, path or namespace into a module's URL.
import { builtin, isObject } from '../../runtime/builtins/shield.js';
import { MockhookError } from '../../runtime/contract/errors.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { moduleKey } from '../../runtime/contract/urls.js';
import { unwrap } from '../../runtime/layers/forwarder.js';
import { registry } from '../../runtime/link/registry.js';
import { resolveFrom } from '../../runtime/modules/graph.js';
import { urlOfNamespace } from '../../runtime/modules/namespaces.js';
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
}

const { isModuleNamespaceObject } = builtin('node:util').types;
const { isAbsolute } = builtin('node:path');
const { pathToFileURL } = builtin('node:url');

export function isModuleTarget(target: unknown): boolean {
  return typeof target === 'string' || target instanceof URL || isModuleNamespaceObject(unwrap(target));
}

/** Throws unless the module exists, or has a stand-in. */
export function moduleTarget(target: unknown, caller: Caller): ModuleTarget {
  const { url, viaNamespace, failure } = findModule(target, caller);
  if (failure === undefined || standInNames(url)) return { url, viaNamespace };
  throw moduleNotFound(target, caller, failure, 'To stand in for a module that does not exist, use patch.module().');
}

/** With a `failure`, the URL is where the module would be, or else the bare specifier. */
export function findModule(target: unknown, caller: Caller): ModuleTarget & { failure?: string } {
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
  const resolution = resolveFrom(moduleKey(caller.url), specifier);
  if ('url' in resolution) return { url: resolution.url, viaNamespace: false };
  const base = specifier.startsWith('.') ? caller.url : undefined;
  const url = URL.canParse(specifier, base) ? new URL(specifier, base).href : specifier;
  return { url, viaNamespace: false, failure: resolution.failure };
}

export function moduleNotFound(target: unknown, caller: Caller, failure: string, remedy: string): MockhookError {
  return new MockhookError(
    'ERR_MOCKHOOK_MODULE_NOT_FOUND',
    `Cannot find the module '${target}' from ${showModule(caller.url)}. Write it as an import in that file would. ` +
      `${remedy}\nThe resolver said: ${failure}`,
  );
}

function namespaceUrl(namespace: object, caller: Caller): string {
  const url = urlOfNamespace(namespace, caller.url);
  if (url) return url;
  const skip = skipOf(caller.url);
  const why = skip && describeSkip(skip, caller.url);
  throw notPatchable(
    'Cannot tell which module this namespace belongs to, since no rewritten module imported it. ' +
      (why ? `${showModule(caller.url)} ${why.cause}. ${why.remedy}` : 'Name the module by its specifier instead.'),
  );
}
