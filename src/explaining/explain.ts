import { describeSkip } from '../../runtime/contract/skips.js';
import { recordOf } from '../../runtime/modules/records.js';
import { standInNames } from '../sites/active-stand-ins.js';
import { locate } from '../sites/locate.js';
import type { ModulePlace } from '../sites/site.js';
import { moduleTarget } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { listOf, showCaller, showLocal, showModule } from '../support/wording.js';
import {
  type Definition,
  definitionAt,
  earlyLinesOf,
  isSameDefinition,
  type Lookup,
  namedLookupsOf,
} from './lookups.js';
import type { SitePatch } from './missed.js';
import { activeSitePatches } from './site-patches.js';

export function explain(caller: Caller, module: unknown, name: unknown): string {
  moduleTarget(module, caller);
  const place = locate(module, name, { caller, create: false }).place() as ModulePlace;
  const definition = definitionAt(place) ?? { url: place.url, name: String(name) };
  const lookups = namedLookupsOf(definition).map((lookup) => describeLookup(lookup, definition));
  const patches = activeSitePatches().flatMap((patch) => describePatch(patch, definition) ?? []);
  return [
    describeDefinition(String(name), definition, place),
    ...section('It is looked up by:', lookups, 'No loaded module looks it up.'),
    ...section('Patches in force:', patches, 'No patch is in force.'),
  ].join('\n');
}

function section(heading: string, rows: string[], ifEmpty: string): string[] {
  return rows.length === 0 ? [ifEmpty] : [heading, ...rows.map((row) => `  ${row}`)];
}

function describeDefinition(asked: string, { url, name }: Definition, place: ModulePlace): string {
  if (url === undefined) return `'${name}' is a global.`;
  if (place.kind === 'waiting') return `'${asked}' cannot be traced yet: ${showModule(url)} has not loaded.`;
  const skip = recordOf(url)?.skip;
  return (
    `'${asked}' is defined in ${showModule(url)}${showLocal(name) === asked ? '' : ` as '${showLocal(name)}'`}.` +
    (skip && skip.reason !== 'builtin'
      ? ` That module ${describeSkip(skip).cause}, so its own code sees no patch.`
      : '') +
    (standInNames(url) ? ' A stand-in has taken its place.' : '')
  );
}

function describeLookup(lookup: Lookup, definition: Definition): string {
  const { url, spelling } = lookup;
  const module = showModule(url);
  const early = listOf(earlyLinesOf(lookup, []).map((line) => `${module}:${line}`));
  return (
    module +
    (spelling === showLocal(definition.name) ? '' : `, as '${spelling}'`) +
    (early ? `, at import time (${early}): a later patch misses that read, see fresh()` : '')
  );
}

function describePatch({ site, patch: { caller, scope } }: SitePatch, definition: Definition): string | undefined {
  const place = site.place();
  if (!place || !isSameDefinition(definitionAt(place), definition)) return undefined;
  const audience = {
    importer: `for ${showModule(place.url)} alone`,
    definition: 'for everyone',
    global: 'for everyone',
    export: 'for every project module',
    waiting: `waiting for ${showModule(place.url)} to load`,
  }[place.kind];
  return `'${place.path.map(showLocal).join('.')}' ${audience}${scope ? ', inside isolate()' : ''}, made at ${showCaller(caller)}`;
}
