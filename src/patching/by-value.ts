// Reads the arguments that say what to patch, where a function may stand for the export that it is.

import { isObject } from '../../runtime/builtins/index.js';
import { invalid, noSuchName, notPatchable } from '../../runtime/contract/errors.js';
import { host } from '../../runtime/hosts/index.js';
import { unwrap, withoutTrace } from '../../runtime/layers/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { isSamePlace } from '../diagnosis/lookups.js';
import { locate, locateInModule, locateInTarget } from '../sites/locate.js';
import { checkLoaderIsOn } from '../sites/reach.js';
import type { ModulePlace, Site, SiteRequest } from '../sites/site.js';
import { exporterOf, isModuleTarget, moduleOfCompiledNamespace, moduleTarget } from '../sites/targets.js';
import { waitingSite } from '../sites/waiting.js';
import type { Caller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import { listOf, showKey, showModule, showSkip } from '../support/wording.js';
import type { Imported } from './imported-functions.js';
import { importedFunctions } from './imported-functions.js';

/** A target and a name, found. `rest` are the arguments after them. */
export interface Named {
  name: PropertyKey;
  rest: unknown[];
  locate(request: SiteRequest): Site;
}

const isKey = (value: unknown): boolean => ['string', 'number', 'symbol'].includes(typeof value);

export function readTarget(caller: Caller, args: unknown[]): Named {
  const [target, name, ...rest] = args;
  if (typeof target === 'function' && !isKey(name)) {
    if (args.length > 2 || (args.length === 2 && typeof name !== 'function'))
      throw invalid(
        `After a function comes its replacement, which is a function too, or the key of one of its members, not ${showValue(args.at(-1))}.`,
      );
    const { site, label } = exportThatIs(target, caller);
    return { name: label, rest: args.slice(1), locate: () => site };
  }
  const isModule = (object: object): boolean =>
    !!(exporterOf(unwrap(object)) ?? moduleOfCompiledNamespace(object, caller));
  const lacksKey = (object: object): boolean => args.length === 1 || (typeof name === 'function' && !isModule(object));
  if (isObject(target) && !isModuleTarget(target) && lacksKey(target))
    throw invalid(
      "An object alone does not say what to patch. For one of its members write patch(object, 'name'), and for the object itself patch(module, 'itsName').",
    );
  if (typeof name !== 'function')
    return { name: name as PropertyKey, rest, locate: (request) => locate(target, name, request) };
  const { site, label } = exportThatIs(name, caller);
  return {
    name: label,
    rest,
    locate: (request) => importOf(site, label, moduleTarget(target, caller).module, request),
  };
}

function exportThatIs(value: object, caller: Caller): { site: Site; label: string } {
  checkLoaderIsOn();
  const all = withoutTrace(() =>
    [...importedFunctions(caller.module)].filter(({ values }) => values.some((each) => unwrap(each) === unwrap(value))),
  ) as Imported[];
  // A member of an exported object, as in a table of routes, is no export. So an export of the function wins.
  const exported = all.filter(({ name }) => !name.includes('.'));
  const found = exported.length > 0 ? exported : all;
  const sites = found.map(({ specifier, name }) =>
    locateInTarget({ ...moduleTarget(specifier, caller), viaNamespace: true }, name, { caller, create: false }),
  );
  const [[first], [site]] = [found, sites];
  if (!first || !site) {
    const { bypass } = host.advice;
    throw invalid(
      `${showValue(value)} is no function that ${showModule(caller.module)} imports. Import it there, by name or as a member of a module. ` +
        "For a method write patch(object, 'name'), and for a private function patch(module, 'name')." +
        (bypass ? `\nIf it does import that, then it ${bypass.join('. ')}` : ''),
    );
  }
  const other = found[sites.findIndex((each) => !isSameThing(each, site))];
  if (!other) return { site, label: first.name === 'default' ? first.local : first.name };
  const [one, two] = [first, other].map(({ specifier, name }) => `patch('${specifier}', '${name}')`);
  throw invalid(`${showValue(value)} is two different exports. Name the one that you mean: ${one} or ${two}.`);
}

const placesAt = (site: Site): ModulePlace[] => [site.place() ?? [], site.aliases?.() ?? []].flat();

const isSameThing = (one: Site, other: Site): boolean =>
  one === other || placesAt(one).some((place) => placesAt(other).some((each) => isSamePlace(place, each)));

/** The site of the name by which `module` knows the thing at `defined`. */
function importOf(defined: Site, label: string, module: Module, request: SiteRequest): Site {
  const find = (): Site => {
    const paths = (module.facts?.names ?? []).flatMap(({ kind, name, reads = [] }) =>
      [[name], ...(kind === 'import' ? reads.map(({ path = [] }) => [name, ...path.slice(0, 1)]) : [])].flatMap(
        (path) => {
          const place: ModulePlace = { kind: kind === 'own' ? 'definition' : 'importer', module, path };
          return placesAt(defined).some((each) => isSamePlace(each, place)) ? path.join('.') : [];
        },
      ),
    );
    const [name, ...others] = new Set(paths);
    if (module.skip)
      throw notPatchable(`Cannot patch '${label}' inside ${showModule(module)}: it ${showSkip(module.skip)}`);
    if (name === undefined)
      throw noSuchName(
        `${showModule(module)} does not use ${label}. Name the module that does, or write patch(${label}) for everyone.`,
      );
    if (others.length > 0 && module.named(name)?.kind !== 'own')
      throw invalid(
        `${showModule(module)} knows ${label} as ${listOf([name, ...others].map(showKey))}. Patch each by that name, or write patch(${label}) for everyone.`,
      );
    return locateInModule({ module, viaNamespace: false }, name, request);
  };
  return module.status.kind === 'unloaded'
    ? { ...waitingSite(module, [label], request, find), real: defined.real }
    : find();
}
