// Follows specifiers and re-exports, to tell where a name leads.
import { builtin, isObject, shield } from '../builtins/shield.js';
import { COMPILED_DEFAULT, DEFAULT_MEMBER, localWithoutVariable, memberKeyOf, REQUIRED } from '../contract/linkage.js';
import type { ExportFacts, ExportScan } from '../contract/protocol.js';
import { asRequired, isTypeScriptUrl, parseStandInUrl, requiredId, withoutWrapperMark } from '../contract/urls.js';
import { exportedValue } from '../layers/export-getters.js';
import type { Found } from '../layers/layer.js';
import { realProperty } from '../layers/property-cell.js';
import { moduleState } from './module-state.js';
import { cachedModuleAt, commonJsExports, requiredBy, resolveRequire } from './node-caches.js';
import { factsOf, loader, nameFactsOf, recordOf } from './records.js';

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
  /** The reverse of `locals`. */
  exportsByLocal?: Map<string, string[]>;
}

const scans = new Map<string, { scan: ExportScan; holdsDuring: number | undefined }>();
const exportTables = new WeakMap<ExportFacts, ExportTable>();
const resolutions = new Map<string, string>();
const NO_EXPORTS: ExportFacts = { locals: [], reexports: [], stars: [] };

export function scanOf(url: string): ExportScan {
  if (!url.startsWith('file:')) {
    const isBuiltin = url.startsWith('node:');
    const names = isBuiltin ? ['default', ...Object.keys(builtin(url) ?? {})] : [];
    const exports: ExportFacts = { ...NO_EXPORTS, locals: names.map((name) => [name, name]) };
    return {
      skip: { reason: isBuiltin ? 'builtin' : 'foreign' },
      exports,
      barrel: false,
      format: isBuiltin ? 'commonjs' : 'module',
    };
  }
  const known = scans.get(url);
  if (known && (known.holdsDuring ?? shield.raiseCount) === shield.raiseCount) return known.scan;
  const scan = loader().ask('scan', url);
  // A project file that has not loaded yet may still change, between one call of ours and the next.
  scans.set(url, { scan, holdsDuring: scan.skip || recordOf(url) ? undefined : shield.raiseCount });
  return scan;
}

/** Throws nothing: the failure is the resolver's own message. */
export function resolveFrom(parent: string, specifier: string): { url: string } | { failure: string } {
  const key = `${parent}\n${specifier}`;
  const known = resolutions.get(key);
  if (known) return { url: known };
  const id = requiredId(specifier);
  const loaded = loadedAtLiteralUrl(parent, id ?? specifier);
  const resolution = loaded
    ? { url: loaded }
    : id === undefined
      ? loader().resolve(specifier, parent)
      : resolveRequire(parent, id);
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
  const edge = (refresh: boolean): string | undefined => recordOf(parent, refresh)?.edges?.[specifier];
  const isRequired = requiredId(specifier) !== undefined;
  const linked = factsOf(parent) && (edge(false) ?? (isRequired ? undefined : edge(true)));
  if (linked) return withoutWrapperMark(linked);
  // A compiler may yet turn the import of a file that has not loaded into a `require`.
  for (const each of isRequired || recordOf(parent) ? [specifier] : [specifier, asRequired(specifier)]) {
    const resolution = resolveFrom(parent, each);
    if ('url' in resolution) return resolution.url;
  }
  return undefined;
}

/** The modules that this one has imported or required. */
export function importsOf(url: string, refresh = true): string[] {
  const record = recordOf(url, refresh);
  const linked = Object.values(record?.edges ?? {}).map(withoutWrapperMark);
  const facts = record?.isCommonJs ? factsOf(url) : undefined;
  if (!facts) return linked;
  // Node notes neither a builtin that was required nor, on the hook thread, what CommonJS has imported.
  const named = [...facts.names, ...(facts.dynamicImports ?? [])].flatMap(
    (each) => ('specifier' in each && each.specifier) || [],
  );
  const builtins = named.map((each) => requiredId(each) ?? each).filter(builtin('node:module').isBuiltin);
  return [...new Set([...linked, ...requiredBy(url), ...builtins.map((id) => id.replace(/^(?:node:)?/, 'node:'))])];
}

/** The `module` of CommonJS that has started: the one that `require` gives now, or else the latest. */
export function commonJsModuleAt(url: string): { exports: unknown } | undefined {
  return cachedModuleAt(url) ?? moduleState(url).evaluations.at(-1)?.module;
}

/** The real `module.exports` of CommonJS or a builtin. For a rewritten module, also while it runs. */
export function exportsObjectOf(url: string): Found {
  const module = moduleState(url).evaluations.length > 0 ? commonJsModuleAt(url) : undefined;
  return module ? [realProperty(module, 'exports')] : commonJsExports(url);
}

/** Whether its `default` is a member of its exports, as when it is compiled from an ES module. */
export function hasEsModuleMark(url: string): boolean {
  if (factsOf(url)?.isCompiled && exportTable(url).locals.has(DEFAULT_MEMBER)) return true;
  const [exports] = exportsObjectOf(url);
  return isObject(exports) && exportedValue(exports, '__esModule') === true;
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
      if (memberKeyOf(name) !== 'default' && !starred.has(name)) starred.set(name, through);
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
  const [exports] = factsOf(url) && isCommonJsLike(url) ? exportsObjectOf(url) : [];
  const names = [
    ...locals.keys(),
    ...reexports.keys(),
    ...starredNames(url).keys(),
    ...(isObject(exports) ? Object.keys(exports) : []),
  ];
  return [...new Set(names.map(memberKeyOf))];
}

export function hasExport(url: string, name: string): boolean {
  const { locals, reexports } = exportTable(url);
  return (
    locals.has(name) || reexports.has(name) || starredNames(url).has(name) || (!!factsOf(url) && hasMember(url, name))
  );
}

/** CommonJS may have exports that its text does not show. What all objects and functions have is none. */
function hasMember(url: string, name: string): boolean {
  const [exports] = isCommonJsLike(url) ? exportsObjectOf(url) : [];
  const key = memberKeyOf(name);
  if (!isObject(exports) || !(key in exports)) return false;
  return (
    Object.prototype.propertyIsEnumerable.call(exports, key) || !(key in Function.prototype || nameFactsOf(url, key))
  );
}

/** The variable behind an export that the module defines itself. */
export function localOfExport(url: string, name: string): string | undefined {
  const local = exportTable(url).locals.get(name);
  if (local !== undefined || !factsOf(url) || !hasMember(url, name)) return local;
  return nextHop({ url, name }) ? undefined : localWithoutVariable(name);
}

export function exportsOfLocal(url: string, local: string): string[] {
  if (!factsOf(url)) return [];
  const table = exportTable(url);
  if (!table.exportsByLocal) {
    const byLocal = new Map<string, string[]>();
    for (const [name, each] of table.locals) byLocal.set(each, [...(byLocal.get(each) ?? []), name]);
    table.exportsByLocal = byLocal;
  }
  return table.exportsByLocal.get(local) ?? [];
}

/** The export that one of the names for CommonJS means in this module. */
function exportMeant(url: string, name: string | null): string | null {
  if (parseStandInUrl(url)) return name === 'default' || name === COMPILED_DEFAULT ? DEFAULT_MEMBER : name;
  if (name !== REQUIRED && name !== DEFAULT_MEMBER && name !== COMPILED_DEFAULT) return name;
  if (!isCommonJsLike(url)) return name !== REQUIRED ? 'default' : hasExport(url, name) ? name : null;
  return name === DEFAULT_MEMBER || (name === COMPILED_DEFAULT && hasEsModuleMark(url)) ? DEFAULT_MEMBER : 'default';
}

/** Follows re-exports. The first hop is the given one, and the last is the definition. */
export function hopsOf(url: string, name: string | null): Hop[] {
  const hops: Hop[] = [];
  for (let hop: Hop | undefined = { url, name: exportMeant(url, name) }; hop; hop = nextHop(hop)) {
    const { url: hopUrl, name: hopName } = hop;
    if (hops.some((each) => each.url === hopUrl && each.name === hopName)) break;
    hops.push(hop);
  }
  return hops;
}

function nextHop({ url, name }: Hop): Hop | undefined {
  if (name === null || isOpaque(url)) return undefined;
  const { locals, reexports } = exportTable(url);
  if (locals.has(name)) return undefined;
  const [specifier, imported = name] = reexports.get(name) ?? [];
  const starred = (): string | undefined =>
    starredNames(url).get(name) ??
    (name === 'default' ? undefined : starSources(url).find((each) => hasMember(each, name)));
  const source = specifier === undefined ? starred() : importedUrl(url, specifier);
  return source === undefined ? undefined : { url: source, name: exportMeant(source, imported) };
}

/** The module, and all those from which it re-exports anything. */
export function reexportClosure(url: string): string[] {
  const closure = new Set([url]);
  for (const each of closure) {
    if (isOpaque(each)) continue;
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
  const record = recordOf(url);
  if (record) return record.isCommonJs === true || record.skip?.reason === 'json';
  return scanOf(url).format === 'commonjs' || commonJsExports(url).length > 0;
}

/** CommonJS that is not rewritten, or a builtin. We do not know where its exports come from. */
export function isOpaque(url: string): boolean {
  return isCommonJsLike(url) && !factsOf(url);
}
