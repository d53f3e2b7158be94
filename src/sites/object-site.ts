// The site of a property that the user has named by its object. Exports that are copies of it are patched with it.

import { allOrNothing, type Layer, type Undo } from '../../runtime/layers/layer.js';
import { realProperty } from '../../runtime/layers/property-cell.js';
import { realOfExport } from '../../runtime/modules/real-exports.js';
import { factsOf } from '../../runtime/modules/records.js';
import { definitionAliases } from './aliases/definition-aliases.js';
import { aliasesOf, aliasLayers, patchExports } from './aliases/export-aliases.js';
import { patchAliases } from './definition-site.js';
import { homeOf } from './named-exports.js';
import { realBelow } from './paths.js';
import { findProperty, patchProperty } from './property-site.js';
import type { ModulePlace, Site, SiteRequest } from './site.js';

export function objectSite(target: object, name: unknown, request: SiteRequest): Site {
  const [object, key] = findProperty(target, name, request, 'value');
  const home = typeof key === 'string' ? homeOf(object, request.caller) : undefined;
  const place = home && { ...home, path: [...home.path, key as string] };
  const isExport = place?.kind === 'export' && object !== process.env && !factsOf(place.url);
  // Those that go through the object itself see the patch anyway.
  const aliases = (isExport ? aliasesOf(place.url, place.path, place.url, true) : []).filter(
    ([url, path]) =>
      path.at(-1) !== key || realBelow(realOfExport({ url, name: path[0] as string }), path.slice(1, -1))[0] !== object,
  );
  // `const { readFile } = require('fs').promises` is a copy too.
  if (isExport && /^node:.*\//.test(place.url))
    aliases.push(
      ...aliasesOf(place.url, place.path).filter(
        ([url, path]) => url !== place.url && path.length === 2 && path[0] !== 'default',
      ),
    );
  const patchOtherNames = (layer: Layer): Undo =>
    place?.kind === 'definition'
      ? patchAliases(place.url, place.path, layer, request)
      : patchExports(place ? aliasLayers(place.url, place.path, layer, place.url, aliases) : []);
  return {
    place: () => undefined,
    real: () => [realProperty(object, key)],
    knownAs() {
      if (place?.kind === 'definition')
        return [place.path, ...definitionAliases(place.url, place.path)].map((path) => ({ ...place, path }));
      return place ? [place, ...aliases.map(([url, path]): ModulePlace => ({ kind: 'export', url, path }))] : [];
    },
    apply: (layer) =>
      allOrNothing([() => patchOtherNames(layer), () => patchProperty(object, key, { ...layer, kind: 'value' })]),
  };
}
