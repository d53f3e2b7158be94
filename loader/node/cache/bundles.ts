// Loads our large bundles, and the parser, with their compiled code from the cache.
import { builtin } from '../../../runtime/builtins/shield.js';
import type { Bundle } from '../../../runtime/contract/protocol.js';
import { readFileSync } from '../../platform/files.js';
import { type CacheFolder, crc32 } from './cache-folder.js';

/**
 * Runs a large CommonJS file with V8's compiled code from the cache, which saves most of its start-up.
 * Node's own compile cache would do that for the user's program too, and cannot be turned off again.
 */
export function loadBundle(path: string, folder: CacheFolder | undefined): Bundle {
  const bytes = readFileSync(path);
  const entry = folder?.pathOf(`${process.version} ${process.arch} ${path}`, 'v8');
  // V8 checks neither the content of the source nor its own data, so one sum covers both.
  const sumOf = (data: Buffer): number => crc32(data, crc32(bytes));
  const stored = entry ? folder?.read(entry) : undefined;
  const data = stored?.subarray(4);
  const cachedData = stored && data?.length && stored.readUInt32LE() === sumOf(data) ? data : undefined;

  const wrapped = `(function (module, exports, require, __filename) {${bytes.toString()}\n})`;
  const script = new (builtin('node:vm').Script)(wrapped, { filename: path, cachedData });
  const module = { exports: {} };
  const require = builtin('node:module').createRequire(path);
  let parser: Bundle | undefined;
  const requireCached = (id: string): unknown => {
    if (id !== 'meriyah') return require(id);
    // `require` would pick its ES module, which cannot run as a script.
    parser = loadBundle(require.resolve(id).replace(/\.mjs$/, '.cjs'), folder);
    return parser.exports;
  };
  script.runInThisContext()(module, module.exports, requireCached, path);
  const save = (): void => {
    parser?.save();
    if (!entry || (cachedData && !script.cachedDataRejected)) return;
    const compiled = script.createCachedData();
    const sum = Buffer.alloc(4);
    sum.writeUInt32LE(sumOf(compiled));
    folder?.write(entry, Buffer.concat([sum, compiled]));
  };
  return { exports: module.exports, save };
}
