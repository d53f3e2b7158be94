// Turns a target and a name into a site.
import { isObject } from '../../runtime/builtins/shield.js';
import { DEFAULT_MEMBER, localWithoutVariable, memberKeyOf } from '../../runtime/contract/linkage.js';
import type { ModuleFacts } from '../../runtime/contract/protocol.js';
import { parseStandInUrl } from '../../runtime/contract/urls.js';
import { unwrap } from '../../runtime/layers/forwarder.js';
import type { Path } from '../../runtime/layers/overlay.js';
import {
  hasEsModuleMark,
  hasExport,
  hopsOf,
  isCommonJsLike,
  isOpaque,
  localOfExport,
  scanOf,
} from '../../runtime/modules/graph.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { hasFinished } from '../../runtime/modules/real-exports.js';
import { factsOf, nameFactsOf } from '../../runtime/modules/records.js';
import { showValue } from '../support/show-value.js';
import { invalid } from '../support/wording.js';
import { standInNames } from './active-stand-ins.js';
import { commonJsSite } from './commonjs-site.js';
import { definitionSite } from './definition-site.js';
import { dualSite } from './dual-site.js';
import { exportSite, standInSite } from './export-site.js';
import { importerSite } from './importer-site.js';
import { unknownExport, unknownName } from './name-errors.js';
import { objectSite } from './object-site.js';
import type { Site, SiteRequest } from './site.js';
import { skipOf } from './skip-of.js';
import { compiledNamespaceUrl, isModuleTarget, type ModuleTarget, moduleTarget } from './targets.js';
import { settle, waitingSite } from './waiting.js';

/** Finds what `name` means in `target`, as the table "Who sees a patch" in docs/reference.md has it. */
export function locate(target: unknown, name: unknown, request: SiteRequest): Site {
  if (!isModuleTarget(target) && !compiledNamespaceUrl(target, request.caller)) {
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
  const module = moduleTarget(target, request.caller);
  // Earlier patches that wait for this module go first, so that the later one wins.
  settle();
  return locateInTarget(module, name, request);
}

/** In a dual package, the name means the export of both files. */
export function locateInTarget({ twin, ...target }: ModuleTarget, name: string, request: SiteRequest): Site {
  const site = locateInModule(target, name, request);
  if (twin === undefined) return site;
  return dualSite(site, () =>
    locateInModule({ url: twin, viaNamespace: true }, name, { ...request, isOptional: true }),
  );
}

function locateInModule(target: ModuleTarget, name: string, request: SiteRequest): Site {
  const { url } = target;
  const fakeNames = standInNames(url);
  const fakePath = fakeNames && pathOf(name, (head) => fakeNames.includes(head));
  if (fakePath && (fakeNames.includes(fakePath[0]) || !factsOf(url))) return standInSite(url, fakePath, request);

  const [facts, skip] = [factsOf(url), skipOf(url)];
  const path = pathOf(name, (head) => hasExport(url, head));
  if (
    facts &&
    isCommonJsLike(url) &&
    !nameFactsOf(url, path[0]) &&
    !hasExport(url, exportMeant(url, path, request)[0] as string)
  ) {
    // Its top level may yet add the export in a way that its text does not show.
    const hasRun = (): boolean => moduleState(url).evaluations.some(hasFinished);
    if (!hasRun()) return waitingSite(url, path, request, () => locateInModule(target, name, request), hasRun);
    if (request.create && path.length === 1) return commonJsSite(url, localWithoutVariable(path[0]), request);
  }
  if (facts) return locateInRewritten(target, facts, path, request);
  if (skip || (scanOf(url).barrel && hasExport(url, path[0]))) return locateExport(url, path, request);
  return waitingSite(url, path, request, () => locateInModule(target, name, request));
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
  { url, viaNamespace }: ModuleTarget,
  facts: ModuleFacts,
  path: Path,
  request: SiteRequest,
): Site {
  const [head = ''] = path;
  const name = nameFactsOf(url, head);
  const isExport = hasExport(url, exportMeant(url, path, request)[0] as string);
  if (name?.kind === 'import' && !(viaNamespace && isExport)) return importerSite(url, path, request);
  const exportWins = viaNamespace || name?.kind !== 'own' || localOfExport(url, head) !== undefined;
  if (isExport && exportWins) return locateExport(url, path, request);
  if (!name) throw unknownName(url, facts, head);
  return name.kind === 'own' ? siteOfDefinition(url, path, request) : importerSite(url, path, request);
}

/** An export means its definition, wherever the re-exports lead. */
function locateExport(from: string, given: Path, request: SiteRequest, path = exportMeant(from, given, request)): Site {
  const [head = '', ...members] = path;
  if (isOpaque(from)) return exportSite(from, path, request);
  if (!hasExport(from, head)) throw unknownExport(from, head);

  const hops = hopsOf(from, head);
  const { url, name } = hops.at(-1) ?? { url: from, name: head };
  if (name === null) {
    if (members.length > 0) return locateInModule({ url, viaNamespace: true }, members.join('.'), request);
    // `export * as name` is defined by the module that says so.
    const holder = hops.at(-2) ?? { url: from, name: head };
    return exportSite(holder.url, [holder.name ?? head], request);
  }
  const definitionPath = [name, ...members];
  if (parseStandInUrl(url)) return standInSite(url, [memberKeyOf(name), ...members], request);
  const [facts, skip] = [factsOf(url), skipOf(url)];
  if (facts) return siteOfDefinition(url, [localOfExport(url, name) ?? name, ...members], request);
  if (skip) return exportSite(url, definitionPath, request, from);
  return waitingSite(url, definitionPath, request, () => locateExport(url, definitionPath, request));
}

/** What `'default'` and `'prototype'` mean in CommonJS. */
function exportMeant(url: string, path: Path, { caller, isOptional }: SiteRequest): Path {
  const [head, ...members] = path;
  if (!isCommonJsLike(url)) return path;
  if (head === 'prototype') return ['default', ...path];
  // To an ES module, the default export of a package is all of `module.exports`.
  const isWhole = isOpaque(url) && !caller.isCommonJs && !isOptional;
  return head === 'default' && !isWhole && hasEsModuleMark(url) ? [DEFAULT_MEMBER, ...members] : path;
}

function siteOfDefinition(url: string, path: Path, request: SiteRequest): Site {
  return path.length === 1 && isCommonJsLike(url)
    ? commonJsSite(url, path[0] as string, request)
    : definitionSite(url, path, request);
}
