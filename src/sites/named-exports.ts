// An object that a module exports has other names: importers may hold copies of its members, as named exports.

import { addTo } from '../../runtime/builtins/index.js';
import { exportNameOf } from '../../runtime/contract/linkage.js';
import type { ImportedName, NameFacts } from '../../runtime/contract/protocol.js';
import { isOurOwn, isTypeScriptUrl } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Layer, Undo } from '../../runtime/layers/index.js';
import { allOrNothing, unwrap } from '../../runtime/layers/index.js';
import type { Hop, Module } from '../../runtime/modules/index.js';
import {
  allLinks,
  definitionOfImport,
  exportsOf,
  following,
  isContainer,
  moduleAt,
  realOfExport,
} from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';
import { patchCopiesOfExport } from './commonjs-ties.js';
import type { ModulePlace } from './site.js';
import { exporterOf } from './targets.js';

const homes = new WeakMap<object, ModulePlace>();

/**
 * The named exports of a builtin or a CommonJS module are copies that Node makes of its object, at the first `import`.
 * They would miss a patch of the object, or if made during one, keep it for good. Call this before the object changes.
 */
export function patchNamedExport(object: object, key: PropertyKey, layer: Layer): Undo {
  const module = exporterOf(object);
  if (!module || typeof key !== 'string') return () => {};
  const name = exportNameOf(key);
  // Packages that import it have no reads of ours. A file that a tool has compiled would run again if it were imported.
  const isImportable = !module.facts && module.scan.format === 'commonjs' && !isTypeScriptUrl(module.url);
  return allOrNothing([
    () => (isImportable ? host.protectNamedExports(module.url) : () => {}),
    () => (module.facts ? patchCopiesOfExport(module, name, [], layer) : module.state.patchCopiedExport(name, layer)),
  ]);
}

/** The name that modules know an object by. The caller must have got it from somewhere, so its imports tell. */
export function homeOf(object: object, caller: Caller): ModulePlace | undefined {
  if (!host.isOn) return undefined;
  if (object === globalThis) return { kind: 'global', module: caller.module, path: [] };
  if (object === process.env) return { kind: 'export', module: moduleAt('node:process'), path: ['env'] };
  const known = homes.get(object);
  if (known) return known;
  const hop = importOf(object, caller.module) ?? defaultExportOf(object, caller.module);
  if (!hop?.name || hop.module.isStandIn) return undefined;
  const { module, name } = hop;
  // The members of an exports object are exports themselves.
  const local = module.facts && !isContainer(hop) ? exportsOf(module).localOf(name) : undefined;
  homes.set(object, { kind: local ? 'definition' : 'export', module, path: [local ?? name] });
  return homes.get(object);
}

/** The definition of an import of `importer` that holds the object. */
function importOf(object: object, importer: Module): Hop | undefined {
  const { instance } = importer;
  const holdsIt = (facts: NameFacts): facts is ImportedName =>
    facts.kind === 'import' &&
    facts.imported !== null &&
    !facts.below &&
    unwrap(instance?.variable(facts.name)[0]) === object;
  const facts = instance?.facts.names.find(holdsIt);
  return facts && definitionOfImport(importer, facts);
}

/** By importer, the modules of packages that it has imported. */
const packageImports = new Map<Module, Module[]>();
const indexPackageImports = following(allLinks, ([importer, imported]) => {
  if (imported.package && !isOurOwn(imported.url)) addTo(packageImports, importer, imported);
});

function defaultExportOf(object: object, importer: Module): Hop | undefined {
  const isExporter = (module: Module): boolean =>
    !module.facts &&
    exportsOf(module).has('default') &&
    unwrap(realOfExport({ module, name: 'default' })[0]) === object;
  indexPackageImports();
  const module = exporterOf(object) ?? packageImports.get(importer)?.find(isExporter);
  return module && { module, name: 'default' };
}
