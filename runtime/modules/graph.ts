// Follows specifiers and re-exports, to tell where a name leads.
import { builtin } from '../builtins/shield.js';
import type { ExportFacts, ExportScan } from '../contract/protocol.js';
import { isTypeScriptUrl, parseStandInUrl } from '../contract/urls.js';
import { factsOf, loader, recordOf } from './records.js';

/** One step on the way from an import to its definition. The name is null for a whole namespace. */
export interface Hop {
  url: string;
  name: string | null;
}

interface ExportTable {
  locals: Map<string, string>;
  reexports: Map<string, [specifier: string, imported: string | null]>;
  stars: string[];
  /** The module that each name behind `export *` comes from. */
  starred?: Map<string, string>;
}

const scans = new Map<string, ExportScan>();
const exportTables = new WeakMap<ExportFacts, ExportTable>();
const resolutions = new Map<string, string>();
const NO_EXPORTS: ExportFacts = { locals: [], reexports: [], stars: [] };

export function scanOf(url: string): ExportScan {
  if (!url.startsWith('file:')) {
    const isBuiltin = url.startsWith('node:');
    const names = isBuiltin ? ['default', ...Object.keys(builtin(url) ?? {})] : [];
    const exports: ExportFacts = { ...NO_EXPORTS, locals: names.map((name) => [name, name]) };
    return { skip: { reason: isBuiltin ? 'builtin' : 'foreign' }, exports, barrel: false };
  }
  const scan = scans.get(url) ?? loader().ask('scan', url);
  // A project file that has not loaded yet may still change.
  if (scan.skip || recordOf(url)) scans.set(url, scan);
  return scan;
}

/** Throws nothing: the failure is the resolver's own message. */
export function resolveFrom(parent: string, specifier: string): { url: string } | { failure: string } {
  const key = `${parent}\n${specifier}`;
  const known = resolutions.get(key);
  if (known) return { url: known };
  const loaded = loadedAtLiteralUrl(parent, specifier);
  const resolution = loaded ? { url: loaded } : loader().resolve(specifier, parent);
  if ('url' in resolution) resolutions.set(key, resolution.url);
  return resolution;
}

/** Spares the usual patch a slow question. In TypeScript, `./a.js` may mean a.ts although a.js has loaded. */
function loadedAtLiteralUrl(parent: string, specifier: string): string | undefined {
  if (!/^\.\.?\//.test(specifier) || isTypeScriptUrl(parent) || !URL.canParse(specifier, parent)) return undefined;
  const url = new URL(specifier, parent).href;
  return recordOf(url) && url;
}

/** The module that an import in `parent` is linked to, or will be. */
export function importedUrl(parent: string, specifier: string): string | undefined {
  const linked =
    factsOf(parent) && (recordOf(parent)?.edges?.[specifier] ?? recordOf(parent, true)?.edges?.[specifier]);
  if (linked) return linked;
  const resolution = resolveFrom(parent, specifier);
  return 'url' in resolution ? resolution.url : undefined;
}

function exportTable(url: string): ExportTable {
  const hasOwnTable = !parseStandInUrl(url);
  const facts = hasOwnTable ? (factsOf(url) ?? scanOf(url)).exports : NO_EXPORTS;
  let table = exportTables.get(facts);
  if (!table) {
    const reexports: ExportTable['reexports'] = new Map(facts.reexports.map(([name, ...from]) => [name, from]));
    table = { locals: new Map(facts.locals), reexports, stars: facts.stars };
    exportTables.set(facts, table);
  }
  return table;
}

function starredNames(url: string): Map<string, string> {
  const table = exportTable(url);
  if (table.starred) return table.starred;
  // Each name is credited to the star through which a walk first reaches it. The set ends cycles.
  const starred = new Map<string, string>();
  const visited = new Set([url]);
  const collect = (from: string, through: string): void => {
    if (visited.has(from)) return;
    visited.add(from);
    const { locals, reexports } = exportTable(from);
    for (const name of [...locals.keys(), ...reexports.keys()]) {
      if (name !== 'default' && !starred.has(name)) starred.set(name, through);
    }
    for (const next of starSources(from)) collect(next, through);
  };
  for (const source of starSources(url)) collect(source, source);
  table.starred = starred;
  return starred;
}

function starSources(url: string): string[] {
  return exportTable(url).stars.flatMap((specifier) => importedUrl(url, specifier) ?? []);
}

export function exportNames(url: string): string[] {
  const { locals, reexports } = exportTable(url);
  return [...new Set([...locals.keys(), ...reexports.keys(), ...starredNames(url).keys()])];
}

export function hasExport(url: string, name: string): boolean {
  const { locals, reexports } = exportTable(url);
  return locals.has(name) || reexports.has(name) || starredNames(url).has(name);
}

/** The variable behind an export that the module defines itself. */
export function localOfExport(url: string, name: string): string | undefined {
  return exportTable(url).locals.get(name);
}

/** Follows re-exports. The first hop is the given one, and the last is the definition. */
export function hopsOf(url: string, name: string | null): Hop[] {
  const hops: Hop[] = [];
  for (let hop: Hop | undefined = { url, name }; hop; hop = nextHop(hop)) {
    const { url: hopUrl, name: hopName } = hop;
    if (hops.some((each) => each.url === hopUrl && each.name === hopName)) break;
    hops.push(hop);
  }
  return hops;
}

function nextHop({ url, name }: Hop): Hop | undefined {
  if (name === null || isCommonJsLike(url)) return undefined;
  const { locals, reexports } = exportTable(url);
  if (locals.has(name)) return undefined;
  const [specifier, imported = name] = reexports.get(name) ?? [];
  const source = specifier === undefined ? starredNames(url).get(name) : importedUrl(url, specifier);
  return source === undefined ? undefined : { url: source, name: imported };
}

/** The module, and all those from which it re-exports anything. */
export function reexportClosure(url: string): string[] {
  const closure = new Set([url]);
  for (const each of closure) {
    if (isCommonJsLike(each)) continue;
    const { reexports, stars } = exportTable(each);
    for (const specifier of new Set([...[...reexports.values()].map(([from]) => from), ...stars])) {
      const source = importedUrl(each, specifier);
      if (source) closure.add(source);
    }
  }
  return [...closure];
}

/** Its exports are the members of one object, which is also its default export. */
export function isCommonJsLike(url: string): boolean {
  if (!url.startsWith('file:')) return url.startsWith('node:');
  const reason = (recordOf(url) ?? scanOf(url)).skip?.reason;
  return reason === 'commonjs' || reason === 'json';
}
