// Finds the module that a namespace object belongs to.

import { specifiersIn } from '../contract/linkage.js';
import { host } from '../hosts/index.js';
import { registry } from '../link/registry.js';
import type { Hop } from './exports.js';
import { exportsOf } from './exports.js';
import { hasRun, importsOf } from './graph.js';
import { allInstances } from './instance.js';
import type { Module } from './module.js';
import { moduleAt, moduleOf } from './module.js';
import { realOfExport } from './real-values.js';

const modules = new WeakMap<object, Module | undefined>();

export function rememberNamespace(namespace: object, module: Module): void {
  modules.set(namespace, module);
}

/**
 * A namespace object does not tell its URL, so we try the modules that it can be: first the imports of `importer`,
 * then every rewritten module and its imports, the latest first.
 */
export function moduleOfNamespace(namespace: object, importer: Module): Module | undefined {
  const url = registry.namespaces.get(namespace);
  if (url !== undefined && !modules.get(namespace)) return moduleAt(url);
  if (!modules.has(namespace)) {
    const names = new Set(Reflect.ownKeys(namespace).filter((key) => typeof key === 'string'));
    const isIt = (module: Module): boolean => isNamespaceOf(module, namespace, names);
    const started = (): Module[] => allInstances.map(moduleOf);
    const found =
      importsOf(importer).findLast(isIt) ??
      unseenImport(importer, namespace, names) ??
      started().findLast(isIt) ??
      started()
        .flatMap(importsOf)
        .findLast((module) => !module.facts && isIt(module));
    modules.set(namespace, found);
  }
  return modules.get(namespace);
}

/** The values that we know of such a module may be from before a runner's `resetModules`, so its names must do. */
function unseenImport(importer: Module, namespace: object, names: Set<string>): Module | undefined {
  const specifiers = host.noteImport && importer.facts ? specifiersIn(importer.facts).later : [];
  const found = specifiers
    .flatMap((each) => importer.source(each) ?? [])
    .find((each) => each.skip && hasShapeOf(each, namespace, names));
  if (found) host.noteImport?.(importer.url, found.url, namespace);
  return found;
}

function hasShapeOf(module: Module, namespace: object, names: Set<string>): boolean {
  if (module.isStandIn) return false;
  const table = exportsOf(module);
  if (module.hasExportsObject)
    return names.has('default') && [...module.requiredExports, ...table.object].includes(peek(namespace, 'default'));
  // Node adds `__esModule` to what `require` gives, and finds names in CommonJS behind `export *` that we may not.
  const exported = table.names();
  const known = new Set([...exported, '__esModule']);
  if ((exported.length === 0 && names.size > 0) || ![...names].every((name) => known.has(name))) return false;
  // A name that two `export *` both supply is left out of the namespace.
  const hasTwoStars = (module.facts?.exports.stars.length ?? 0) > 1;
  const ambiguous = exported.filter((name) => hasTwoStars && !names.has(name) && table.localOf(name) === undefined);
  return exported.length <= names.size + ambiguous.length;
}

function isNamespaceOf(module: Module, namespace: object, names: Set<string>): boolean {
  if (!hasShapeOf(module, namespace, names)) return false;
  const table = exportsOf(module);
  const exported = module.hasExportsObject ? [] : table.names();
  const own = exported.find((name) => table.localOf(name) !== undefined);
  const witnesses = own !== undefined && module.facts ? [own] : exported.filter((name) => names.has(name));
  return witnesses.every((name) => isBackedBy(table.definition(name), () => peek(namespace, name)));
}

function isBackedBy(definition: Hop, read: () => unknown): boolean {
  const { module, name } = definition;
  if (name === null || module.isStandIn) return true;
  if (!module.facts || module.hasExportsObject) {
    const real = realOfExport(definition);
    // A builtin's namespace holds the value that it had at first, and `require` refuses some ES modules.
    return real.length === 0 || module.isBuiltin || Object.is(real[0], read());
  }
  const instance = hasRun(module) ? module.linkedInstance : undefined;
  const local = instance?.facts.byName.get(exportsOf(module).localOf(name) ?? '');
  if (!instance || !local) return false;
  const before = instance.variable(local.name);
  if (module.record?.isWrapped) return [...instance.realVariable(local.name), ...before].includes(read());
  if (!Object.is(before[0], read())) return false;
  if (before.length === 0) return true;
  // Two instances of a module may hold equal values. Only the right one's namespace follows an assignment.
  const { access } = instance.evaluation;
  access(local.slot, true, {});
  const hasFollowed = read() === access(local.slot);
  access(local.slot, true, before[0]);
  return hasFollowed;
}

// In a cycle, an export may be read before its declaration has run.
function peek(namespace: object, name: string): unknown {
  try {
    return Reflect.get(namespace, name);
  } catch {
    return undefined;
  }
}
