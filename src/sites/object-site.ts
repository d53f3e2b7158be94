// The site of a property that the user has named by its object. Exports that are copies of it are patched with it.
import type { Layer, Undo } from '../../runtime/layers/index.js';
import { allOrNothing, realProperty } from '../../runtime/layers/index.js';
import { realBelow, realOfExport } from '../../runtime/modules/index.js';
import { definitionAliases } from './aliases/definition-aliases.js';
import { aliasesOf, aliasLayers, patchExports } from './aliases/export-aliases.js';
import { patchAliases } from './definition-site.js';
import { homeOf } from './named-exports.js';
import { findProperty, patchProperty } from './property-site.js';
import type { ModulePlace, Site, SiteRequest } from './site.js';

export function objectSite(target: object, name: unknown, request: SiteRequest): Site {
  const [object, key] = findProperty(target, name, request, 'value');
  const home = typeof key === 'string' ? homeOf(object, request.caller) : undefined;
  const place = home && { ...home, path: [...home.path, key as string] };
  const aliases = place && object !== process.env ? aliasesAt(place, object) : [];
  const patchOtherNames = (layer: Layer): Undo =>
    place?.kind === 'definition'
      ? patchAliases(place.module, place.path, layer, request)
      : patchExports(place ? aliasLayers(place.module, place.path, layer, place.module, aliases) : []);
  return {
    place: () => undefined,
    property: [object, key],
    real: () => [realProperty(object, key)],
    knownAs: () => (place ? [place, ...aliases] : []),
    apply: (layer) =>
      allOrNothing([() => patchOtherNames(layer), () => patchProperty(object, key, { ...layer, kind: 'value' })]),
  };
}

function aliasesAt({ kind, module, path }: ModulePlace, object: object): ModulePlace[] {
  if (kind === 'definition') return definitionAliases(module, path).map((each) => ({ kind, module, path: each }));
  if (kind !== 'export' || module.facts) return [];
  // Those that go through the object itself see the patch anyway.
  const isThroughObject = ({ module: at, path: [name = '', ...members] }: ModulePlace): boolean =>
    (members.at(-1) ?? name) === path.at(-1) &&
    realBelow(realOfExport({ module: at, name }), members.slice(0, -1))[0] === object;
  // `const { readFile } = require('fs').promises` is a copy too.
  const inParent = /^node:.*\//.test(module.url) ? aliasesOf(module, path) : [];
  return [
    ...aliasesOf(module, path, module, true).filter((each) => !isThroughObject(each)),
    ...inParent.filter((each) => each.module !== module && each.path.length === 2 && each.path[0] !== 'default'),
  ];
}
