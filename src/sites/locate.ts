// Turns a target and a name into a site.

import { isObject } from '../../runtime/builtins/index.js';
import { invalid, notPatchable } from '../../runtime/contract/errors.js';
import { DEFAULT_MEMBER, IMPORT_META, localWithoutVariable, memberKeyOf } from '../../runtime/contract/linkage.js';
import { host } from '../../runtime/hosts/index.js';
import type { Path } from '../../runtime/layers/index.js';
import { unwrap } from '../../runtime/layers/index.js';
import type { Hop, Module } from '../../runtime/modules/index.js';
import { exportsOf, standInOf } from '../../runtime/modules/index.js';
import { showValue } from '../support/show-value.js';
import { showModule } from '../support/wording.js';
import { definitionSite } from './definition-site.js';
import { dualSite } from './dual-site.js';
import { exportSite, standInSite } from './export-site.js';
import { importerSite } from './importer-site.js';
import { unknownExport, unknownName } from './name-errors.js';
import { objectSite } from './object-site.js';
import type { Site, SiteRequest } from './site.js';
import type { ModuleTarget } from './targets.js';
import { isModuleTarget, moduleOfCompiledNamespace, moduleTarget } from './targets.js';
import { waiters, waitingSite } from './waiting.js';

/** Finds what `name` means in `target`, as the table "Who sees a patch" in docs/reference.md has it. */
export function locate(target: unknown, name: unknown, request: SiteRequest): Site {
  if (!isModuleTarget(target) && !moduleOfCompiledNamespace(target, request.caller)) {
    if (target instanceof Promise && typeof name === 'string' && !(name in target) && !request.create) {
      throw invalid('The target is a promise. Await the import, or name the module by its specifier.');
    }
    if (isObject(target)) return objectSite(unwrap(target), name, request);
    throw invalid(`The target must be a module or an object, not ${showValue(target)}.`);
  }
  if (typeof name !== 'string' || name === '') {
    const whole =
      typeof name === 'symbol' || name === ''
        ? ''
        : ' To mock all of its exports, write patch.all(module). To keep it from running, write patch.module(module, exports).';
    throw invalid(`The name to patch in a module must be a string such as 'charge', not ${showValue(name)}.${whole}`);
  }
  return locateInTarget(moduleTarget(target, request.caller), name, request);
}

/** In a dual package, the name means the export of both files. */
export function locateInTarget({ twin, ...target }: ModuleTarget, name: string, request: SiteRequest): Site {
  // Earlier patches that wait for this module go first, so that the later one wins.
  waiters.settle(undefined);
  const site = locateInModule(target, name, request);
  if (twin === undefined) return site;
  return dualSite(site, () =>
    locateInModule({ module: twin, viaNamespace: true }, name, { ...request, isOptional: true }),
  );
}

export function locateInModule(target: ModuleTarget, name: string, request: SiteRequest): Site {
  const { module } = target;
  const standIn = standInOf(module);
  const fakePath = standIn && pathOf(name, (head) => standIn.names.includes(head));
  if (fakePath && (standIn.names.includes(fakePath[0]) || !module.facts))
    return standInSite(module, standIn, fakePath, request);

  const path = pathOf(name, (head) => exportsOf(module).has(head));
  const again = (): Site => locateInModule(target, name, request);
  switch (module.status.kind) {
    case 'rewritten':
      return locateInRewritten(target, path, request, again);
    case 'unloaded':
      if (module.scan.barrel && exportsOf(module).has(path[0])) return locateExport(module, path, request);
      return waitingSite(module, path, request, again);
    default:
      // A compiler may yet make CommonJS of it, whose re-exports lead nowhere.
      return request.caller.isCommonJs && module.scan.format === 'either' && !module.hasLoaded
        ? waitingSite(module, path, request, again)
        : locateExport(module, path, request);
  }
}

/** The dot of `import.meta` is part of its name. */
const PATH_DOT = /(?<!^import(?=\.meta(?:\.|$)))\./;

/** An export may have a dot in its name. */
function pathOf(name: string, exists: (name: string) => boolean): [string, ...string[]] {
  const path = (name.includes('.') && !exists(name) ? name.split(PATH_DOT) : [name]) as [string, ...string[]];
  if (path.includes('')) throw invalid(`The name '${name}' has an empty part. Write a path as 'client.send'.`);
  return path;
}

function locateInRewritten(
  { module, viaNamespace }: ModuleTarget,
  path: Path,
  request: SiteRequest,
  again: () => Site,
): Site {
  const [head = ''] = path;
  const shared = head === IMPORT_META && path[1] === 'env' && host.advice.sharedMetaEnv;
  if (shared) throw notPatchable(`Cannot patch import.meta.env for ${showModule(module)} alone: ${shared.join('. ')}`);
  const name = module.named(head);
  if (name?.kind === 'import' && !viaNamespace) return importerSite(module, path, request);
  const isExport = exportsOf(module).has(exportMeant(module, path, request)[0] as string);
  if (module.hasExportsObject && !name && !isExport) {
    // Its top level may yet add the export in a way that its text does not show.
    const hasFinished = (): boolean => module.instances.some((each) => each.hasFinished);
    if (!hasFinished()) return waitingSite(module, path, request, again, hasFinished);
    if (request.create && path.length === 1) return definitionSite(module, [localWithoutVariable(head)], request);
  }
  const exportWins = viaNamespace || name?.kind !== 'own' || exportsOf(module).localOf(head) !== undefined;
  if (isExport && exportWins) return locateExport(module, path, request);
  if (!name) throw unknownName(module, path);
  return name.kind === 'own' ? definitionSite(module, path, request) : importerSite(module, path, request);
}

/** An export means its definition, wherever the re-exports lead. */
function locateExport(from: Module, given: Path, request: SiteRequest): Site {
  const path = exportMeant(from, given, request);
  const [head = '', ...members] = path;
  if (from.isOpaque) return exportSite(from, path, request);
  if (!exportsOf(from).has(head)) throw unknownExport(from, head);
  const hops = exportsOf(from).hops(head);
  const isStoodIn = ({ module, name }: Hop): boolean =>
    name !== null && (module.isStandIn || !!standInOf(module)?.names.includes(memberKeyOf(name)));
  const { module, name } = hops.find(isStoodIn) ?? (hops.at(-1) as Hop);
  if (name === null) {
    if (members.length > 0) return locateInModule({ module, viaNamespace: true }, members.join('.'), request);
    // `export * as name` is defined by the module that says so.
    const holder = hops.at(-2) ?? hops[0];
    return exportSite(holder.module, [holder.name ?? head], request);
  }
  if (isStoodIn({ module, name }))
    return standInSite(module, standInOf(module), [memberKeyOf(name), ...members], request);
  const definitionPath = [name, ...members];
  switch (module.status.kind) {
    case 'rewritten':
      return definitionSite(module, [exportsOf(module).localOf(name) ?? name, ...members], request);
    case 'unloaded':
      return waitingSite(module, definitionPath, request, () => locateExport(module, definitionPath, request));
    default:
      return exportSite(module, definitionPath, request, from);
  }
}

/** What `'default'` and `'prototype'` mean in CommonJS. */
function exportMeant(module: Module, path: Path, { caller, isOptional }: SiteRequest): Path {
  const [head, ...members] = path;
  if (!module.hasExportsObject) return path;
  if (head === 'prototype') return ['default', ...path];
  // To an ES module, the default export of a package is all of `module.exports`.
  const isWhole = module.isOpaque && !caller.isCommonJs && !isOptional;
  return head === 'default' && !isWhole && exportsOf(module).hasEsModuleMark ? [DEFAULT_MEMBER, ...members] : path;
}
