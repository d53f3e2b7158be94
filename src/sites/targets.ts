// Turns a specifier, URL, path or namespace into a module.

import { isObject } from '../../runtime/builtins/index.js';
import { invalid, MockhookError, notPatchable } from '../../runtime/contract/errors.js';
import { asRequired, fileUrlOf } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import { exportedValue, unwrap } from '../../runtime/layers/index.js';
import { isNamespace } from '../../runtime/link/registry.js';
import type { Module } from '../../runtime/modules/index.js';
import { moduleAt, moduleOfNamespace, standInOf } from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import { asSpeltIn } from '../support/specifiers.js';
import { showModule, showSkip } from '../support/wording.js';
import { checkFlagOrder, checkLoaderIsOn } from './reach.js';

export interface ModuleTarget {
  module: Module;
  /** It was given as a namespace object, whose names are its exports. */
  viaNamespace: boolean;
  /** The file that the other module system finds under that specifier, if it is another. */
  twin?: Module | undefined;
}

export function isModuleTarget(target: unknown): boolean {
  return typeof target === 'string' || target instanceof URL || isNamespace(unwrap(target));
}

/** The builtin or the CommonJS module whose `module.exports` this is. */
export function exporterOf(object: object): Module | undefined {
  const url = host.identify(object);
  return url === undefined ? undefined : moduleAt(url);
}

/** The module, if the target is what a compiler has made of `import * as name`. It stands for a namespace. */
export function moduleOfCompiledNamespace(target: unknown, { module, isCommonJs }: Caller): Module | undefined {
  if (!isCommonJs || !isObject(target) || !host.isOn) return undefined;
  const object = unwrap(target);
  for (const facts of module.facts?.names ?? []) {
    if (
      facts.kind === 'import' &&
      facts.imported === null &&
      unwrap(module.instance?.variable(facts.name)[0]) === object
    )
      return module.source(facts.specifier);
  }
  // As `await import()` gives it under a compiler.
  const exporter = exportedValue(object, '__esModule') === true ? exporterOf(object) : undefined;
  return exporter?.facts && exporter;
}

/** Throws unless the module exists, or has a stand-in. */
export function moduleTarget(target: unknown, caller: Caller): ModuleTarget {
  const found = findModule(target, caller);
  if (!standInOf(found.module))
    checkExists(found.module, target, caller, 'To stand in for a module that does not exist, use patch.module().');
  return found;
}

export function checkExists(module: Module, target: unknown, caller: Caller, remedy: string): void {
  const status = module.isMissing ? module.status : undefined;
  if (status?.kind !== 'missing') return;
  throw new MockhookError(
    'ERR_MOCKHOOK_MODULE_NOT_FOUND',
    `Cannot find the module '${target}' from ${showModule(caller.module)}. Write it as ${caller.isCommonJs ? 'a require' : 'an import'} in that file would` +
      `${/^(?![a-z]:).*\\/i.test(String(target)) ? ', with / and no backslash' : ''}. ${remedy}\nThe resolver said: ${status.failure}`,
  );
}

/** The module may be a missing one. */
export function findModule(target: unknown, caller: Caller): ModuleTarget {
  const exporter =
    moduleOfCompiledNamespace(target, caller) ?? (host.isOn && isObject(target) && exporterOf(unwrap(target)));
  if (exporter) return { module: exporter, viaNamespace: true };
  if (!isModuleTarget(target) || target === '') {
    throw invalid(`The module must be a specifier, a URL, an absolute path or a namespace, not ${showValue(target)}.`);
  }
  checkLoaderIsOn();
  checkFlagOrder(caller);
  if (isObject(target) && !(target instanceof URL))
    return { module: namespaceTarget(unwrap(target), caller), viaNamespace: true };

  const text = asSpeltIn(caller.module, String(target));
  const asImport = fileUrlOf(text) ?? text;
  const [own, other] = caller.isCommonJs ? [asRequired(text), asImport] : [asImport, asRequired(text)];
  const first = caller.module.resolve(own);
  const isBare = !/^(?:[./]|\w+:)/.test(asImport) && !first.isBuiltin;
  // An ES module names a file as `import` would, with its extension.
  const second = (first.isMissing ? caller.isCommonJs : isBare) ? caller.module.resolve(other) : first;
  const module = first.isMissing && !second.isMissing ? second : first;
  return { module, viaNamespace: false, twin: second.isMissing || second === module ? undefined : second };
}

function namespaceTarget(namespace: object, { module: importer }: Caller): Module {
  const module = moduleOfNamespace(namespace, importer);
  if (module) return module;
  const { skip } = importer;
  throw notPatchable(
    'Cannot tell which module this namespace belongs to, since no rewritten module imported it. ' +
      (skip ? `${showModule(importer)} ${showSkip(skip)}` : 'Name the module by its specifier instead.'),
  );
}
