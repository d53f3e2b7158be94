import { host } from '../../runtime/hosts/index.js';
import { standInOf } from '../../runtime/modules/index.js';
import { locate } from '../sites/locate.js';
import type { ModulePlace } from '../sites/site.js';
import { moduleTarget } from '../sites/targets.js';
import type { Caller } from '../support/caller.js';
import { listOf, showCaller, showLocal, showModule } from '../support/wording.js';
import { patchesOfDefinition } from './diagnosis.js';
import type { SitePatch } from './early-lookups.js';
import type { Definition, Lookup } from './lookups.js';
import { concerns, definitionAt, earlyLinesOf, membersAt, namedLookupsOf } from './lookups.js';

export function explain(caller: Caller, target: unknown, name: unknown): string {
  moduleTarget(target, caller);
  const site = locate(target, name, { caller, create: false });
  const place = site.place() as ModulePlace;
  const definition = definitionAt(place) ?? { module: place.module, name: String(name) };
  const aliases = place.kind === 'export' ? (site.aliases?.() ?? []) : [];
  const lookups = [...namedLookupsOf(definition), ...aliases.flatMap(lookupsOfAlias)];
  const rows = new Set(lookups.map((lookup) => describeLookup(lookup, definition)));
  return [
    describeDefinition(String(name), definition, place),
    ...section('It is looked up by:', [...rows], 'No loaded module looks it up.'),
    ...section('Patches in force:', patchesOfDefinition(definition).map(describePatch), 'No patch is in force.'),
  ].join('\n');
}

/** A package may export one thing twice, as `Pool` and as `pg.Pool`. */
function lookupsOfAlias(alias: ModulePlace): Lookup[] {
  const [definition, members] = [definitionAt(alias), membersAt(alias)];
  return (definition ? namedLookupsOf(definition) : []).flatMap((lookup) => {
    const reads = lookup.reads.filter((read) => (read.path?.length ?? 0) >= members.length && concerns(read, members));
    return reads.length > 0 ? { ...lookup, reads, spelling: [lookup.spelling, ...members].join('.') } : [];
  });
}

function section(heading: string, rows: string[], ifEmpty: string): string[] {
  return rows.length === 0 ? [ifEmpty] : [heading, ...rows.map((row) => `  ${row}`)];
}

function describeDefinition(asked: string, { module, name }: Definition, place: ModulePlace): string {
  if (!module) return `'${name}' is a global.`;
  if (place.kind === 'waiting') return `'${asked}' cannot be traced yet: ${showModule(module)} has not loaded.`;
  const skip = module.isBuiltin ? undefined : module.record?.skip;
  return (
    `'${asked}' is defined in ${showModule(module)}${showLocal(name) === asked ? '' : ` as '${showLocal(name)}'`}.` +
    (skip ? ` That module ${host.advice.skip(skip)[0]}, so its own code sees no patch.` : '') +
    (standInOf(module) ? ' A stand-in has taken its place.' : '')
  );
}

function describeLookup(lookup: Lookup, definition: Definition): string {
  const early = listOf(earlyLinesOf(lookup, []));
  return (
    showModule(lookup.module) +
    (lookup.spelling === showLocal(definition.name) ? '' : `, as '${lookup.spelling}'`) +
    (early && `, at import time (${early}): a later patch misses that read, see reload()`)
  );
}

function describePatch([{ patch }, { kind, module, path }]: [SitePatch, ModulePlace]): string {
  const audience = {
    importer: `for ${showModule(module)} alone`,
    definition: 'for everyone',
    global: 'for everyone',
    export: 'for every project module',
    waiting: `waiting for ${showModule(module)} to load`,
  }[kind];
  return `'${path.map(showLocal).join('.')}' ${audience}${patch.scope ? ', inside isolate()' : ''}, made at ${showCaller(patch.caller)}`;
}
