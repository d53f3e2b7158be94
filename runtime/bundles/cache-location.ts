const { existsSync } = process.getBuiltinModule('node:fs');
const { basename, dirname, join, resolve } = process.getBuiltinModule('node:path');

/** Undefined if there is to be no cache. `inherited` is that of a parent process. */
export function findCacheFolder(inherited?: string): string | undefined {
  const { MOCKHOOK_CACHE } = process.env;
  if (MOCKHOOK_CACHE === '0') return undefined;
  try {
    return MOCKHOOK_CACHE ? resolve(MOCKHOOK_CACHE) : (inherited ?? inProjectAround(process.cwd()));
  } catch {
    // Node runs on when its working folder has been deleted, so we must too.
    return undefined;
  }
}

function inProjectAround(folder: string): string | undefined {
  if (basename(folder) === 'node_modules') return undefined;
  if (existsSync(join(folder, 'package.json'))) return join(folder, 'node_modules/.cache/mockhook');
  return dirname(folder) === folder ? undefined : inProjectAround(dirname(folder));
}
