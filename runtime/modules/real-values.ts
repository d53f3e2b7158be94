// Finds the real value of a name or an export, whatever is patched.

import { get, isObject, unshielded } from '../builtins/shield.js';
import { exportOfLocal, localWithoutVariable, memberKeyOf } from '../contract/linkage.js';
import { host } from '../hosts/index.js';
import { unwrap } from '../layers/forwarder.js';
import type { Found, Path } from '../layers/layer.js';
import { realProperty } from '../layers/property-cell.js';
import type { Hop } from './exports.js';
import { definitionOfImport, exportsOf } from './exports.js';
import { hasRun, importersOf } from './graph.js';
import type { Module } from './module.js';
import { moduleOf } from './module.js';

/** The real value of one of a rewritten module's names, in a list that is empty while there is none yet. */
export function realOfName(module: Module, name: string): Found {
  const exported = exportOfLocal(name);
  if (exported !== undefined) return memberOf(exportsOf(module).object, exported);
  const { instance } = module;
  const facts = instance?.facts.byName.get(name);
  if (!instance || !facts) return [];
  if (facts.kind === 'own') return instance.realVariable(name);
  if (facts.kind === 'global') return [realProperty(globalThis, name)];
  // An import is live, so it shows a patch at its definition. Only that module knows the real value.
  const definition = facts.below ? undefined : definitionOfImport(moduleOf(instance), facts);
  const real: Found = definition?.module.facts ? realOfExport(definition) : [];
  return real.length > 0 ? real : instance.variable(name);
}

/** The real value of an export, at its definition. */
export function realOfExport({ module, name }: Hop): Found {
  if (name === null) return [];
  const { facts, hasExportsObject, record } = module;
  if (facts)
    return realOfName(
      module,
      exportsOf(module).localOf(name) ?? (hasExportsObject ? localWithoutVariable(name) : name),
    );
  if (hasExportsObject) {
    const required = module.requiredExports;
    return memberOf(required.length > 0 || !record ? required : valueSeenByImporters(module, 'default'), name);
  }
  const namespace = hasRun(module) ? host.imported(module.url)?.namespace : undefined;
  if (namespace) return [Reflect.get(namespace, name)];
  return record ? valueSeenByImporters(module, name) : [];
}

/** Like `realOfExport`, with the patches that were applied to the variable or to the exports object. */
export function currentExport({ module, name }: Hop): Found {
  if (name === null) return [];
  if (module.hasExportsObject) {
    const [exports] = exportsOf(module).object;
    const key = memberKeyOf(name);
    if (name === 'default') return exports === undefined ? [] : [module.commonJs?.exports ?? exports];
    return isObject(exports) && key in exports ? [unshielded(() => get(exports, key))] : [];
  }
  if (!module.facts) return realOfExport({ module, name });
  return hasRun(module) ? (module.instance?.variable(exportsOf(module).localOf(name) ?? name) ?? []) : [];
}

/** The real value at `members` below `root`, if `root` has one yet. */
export function realBelow(root: Found, members: Path): Found {
  if (root.length === 0) return root;
  return [members.reduce((value, key) => (isObject(value) ? realProperty(unwrap(value), key) : undefined), root[0])];
}

function memberOf(exports: Found, name: string): Found {
  return name === 'default' ? exports : realBelow(exports, [memberKeyOf(name)]);
}

/** For what the host does not give away: a file inside a package, a module with top-level await, or JSON that tsx compiled. */
function valueSeenByImporters(module: Module, name: string): Found {
  const leadsHere = (from: Module, imported: string): boolean =>
    exportsOf(from)
      .hops(imported)
      .some((hop) => hop.module === module && hop.name === name);
  const importers = new Set(importersOf(module));
  for (const importer of importers) {
    const namespace = !importer.facts && hasRun(importer) && host.imported(importer.url)?.namespace;
    const isAlias = (each: string): boolean => leadsHere(importer, each);
    const alias = namespace && (isAlias(name) ? name : exportsOf(importer).names().find(isAlias));
    if (alias) return [Reflect.get(namespace, alias)];
    const instance = importer.facts && importer.instance;
    for (const facts of instance?.facts.names ?? []) {
      const source = facts.kind === 'import' ? importer.source(facts.specifier) : undefined;
      if (!source || facts.kind !== 'import') continue;
      const found: Found = leadsHere(source, facts.imported ?? name) ? (instance?.variable(facts.name) ?? []) : [];
      if (found.length > 0) return facts.imported === null ? [Reflect.get(found[0] as object, name)] : found;
    }
    if (exportsOf(importer).sources().includes(module)) for (const next of importersOf(importer)) importers.add(next);
  }
  return [];
}
