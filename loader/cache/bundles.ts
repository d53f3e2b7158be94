// Loads our own large bundles with their compiled code from the cache.
import { builtin } from '../../runtime/builtins/shield.js';
import type { Bundle } from '../../runtime/contract/protocol.js';
import { readFileSync } from '../platform/files.js';
import { type CacheFolder, crc32 } from './cache-folder.js';

/**
 * Runs one of our large CommonJS bundles with V8's compiled code from the cache, which saves most of its start-up.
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

  const wrapped = `(function (module, require, __filename) {${bytes.toString()}\n})`;
  const script = new (builtin('node:vm').Script)(wrapped, { filename: path, cachedData });
  const module = { exports: {} };
  script.runInThisContext()(module, builtin('node:module').createRequire(path), path);

  if (!entry || (cachedData && !script.cachedDataRejected)) return { exports: module.exports };
  const save = (): void => {
    const compiled = script.createCachedData();
    const sum = Buffer.alloc(4);
    sum.writeUInt32LE(sumOf(compiled));
    folder?.write(entry, Buffer.concat([sum, compiled]));
  };
  return { exports: module.exports, save };
}
