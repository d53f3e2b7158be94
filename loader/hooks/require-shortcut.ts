// Resolves `require('./file')` in Node's place. It asks for the same files and fills the same caches as Node would, but
// works out each folder only once. It runs outside the shield.
import { apply, builtin, shielded } from '../../runtime/builtins/shield.js';
import { lastIndexOf, slice } from '../../runtime/builtins/strings.js';
import { capabilities } from '../platform/capabilities.js';
import { lstatSync } from '../platform/files.js';

interface Internals {
  _resolveFilename(request: string, parent?: NodeJS.Module, isMain?: boolean, options?: { paths?: unknown }): string;
  _resolveLookupPaths: unknown;
  _nodeModulePaths(from: string): string[];
  _findPath(request: string): unknown;
  /** Zero for a file. */
  _stat(path: string): number;
  _pathCache: Record<string, string | undefined>;
  _extensions: object;
}

const Module = builtin('node:module') as unknown as Internals;
const fs = builtin('node:fs');
const path = builtin('node:path');
const { _findPath: findPath, _resolveLookupPaths: lookupPaths } = Module;
const { realpathSync } = fs;
const { S_IFMT, S_IFREG } = fs.constants;
const { execPath } = process;
const { resolve } = path;
const { slice: copy } = Array.prototype;
const MAY_BE_MISSING = { throwIfNoEntry: false, bigint: false } as const;

/** Node's own memory of where each path really leads. */
let realPaths: Map<string, string> | undefined;
/** By the requirer's folder and then the request's: where Node has been, and met no link. */
const folders: Record<string, Record<string, string | undefined> | undefined> = Object.create(null);

/** Only for the first loader, since a tool beneath would miss requests. Those that come later stand above. */
export function shortenRequire(): void {
  if (process.platform === 'win32') return;
  resolvePlainRequests();
  rememberSearchPaths();
}

function resolvePlainRequests(): void {
  const { _resolveFilename: resolveFilename } = Module;
  Module._resolveFilename = function (this: unknown, request, parent, isMain, options) {
    const filename = parent?.id && parent.filename;
    const isPlain = typeof request === 'string' && request[0] === '.' && !isMain && options?.paths === undefined;
    // biome-ignore lint/complexity/noArguments: what we leave alone goes on exactly as it came
    const args = arguments;
    if (!isPlain || typeof filename !== 'string' || filename[filename.length - 1] === '/' || hasOtherTool())
      return apply(resolveFilename, this, args);

    const from = slice(filename, 0, lastIndexOf(filename, '/'));
    const way = slice(request, 0, lastIndexOf(request, '/') + 1);
    const folder = folders[from]?.[way];
    const name = slice(request, way.length);
    const key = `${request}\0${from}`;
    const file = folder && name && name[0] !== '.' && (Module._pathCache[key] || findFile(folder + name));
    if (file) Module._pathCache[key] = file;
    // Some Nodes look for the requirer's package.json at each request. They still do, and then find our answer.
    if (file && capabilities.remembersMissingManifests) return file;
    const resolved = apply(resolveFilename, this, args);
    if (!folder) learnFolder(from, way);
    return resolved;
  };
}

/** Node lists the `node_modules` folders above each file anew. */
function rememberSearchPaths(): void {
  const { _nodeModulePaths: nodeModulePaths } = Module;
  const searchPaths: Record<string, string[] | undefined> = Object.create(null);
  Module._nodeModulePaths = (from) => {
    if (typeof from !== 'string' || from[0] !== '/' || path.resolve !== resolve) return nodeModulePaths(from);
    searchPaths[from] ??= nodeModulePaths(from);
    return apply(copy, searchPaths[from], []);
  };
}

/** A fake file system, for one. */
const hasOtherTool = (): boolean =>
  Module._findPath !== findPath ||
  Module._resolveLookupPaths !== lookupPaths ||
  fs.realpathSync !== realpathSync ||
  path.resolve !== resolve;

/** Undefined for a folder, a new link and a missing file. */
function findFile(base: string): string | undefined {
  const { _stat: stat } = Module;
  let file = stat(base) === 0 ? base : undefined;
  for (const extension in Module._extensions) {
    if (file) break;
    if (stat(base + extension) === 0) file = base + extension;
  }
  const known = file && realPaths?.get(file);
  if (!file || known) return known;
  // A test may have replaced `isFile`.
  if (((lstatSync(file, MAY_BE_MISSING)?.mode ?? 0) & S_IFMT) !== S_IFREG) return undefined;
  realPaths?.set(file, file);
  return file;
}

function learnFolder(from: string, way: string): void {
  shielded(() => {
    if (!from.startsWith('/') || !(way.startsWith('./') || way.startsWith('../'))) return;
    const folder = resolve(from, way);
    realPaths ??= findRealPaths();
    if (realPaths.get(folder) !== folder) return;
    folders[from] ??= Object.create(null);
    Reflect.set(folders[from] as object, way, `${folder}/`);
  });
}

/** Node hands the map to `fs.realpathSync`. Should it stop, no folder is ever learnt. */
function findRealPaths(): Map<string, string> {
  let found = new Map<string, string>();
  const watch = (file: string, options: Record<symbol, typeof found>): string => {
    found = options?.[Reflect.ownKeys(options)[0] as symbol] ?? found;
    return file;
  };
  Reflect.set(fs, 'realpathSync', watch);
  try {
    findPath(execPath);
    delete Module._pathCache[`${execPath}\0`];
  } finally {
    Reflect.set(fs, 'realpathSync', realpathSync);
  }
  return found;
}
