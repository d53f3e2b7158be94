// A child process inherits our flag, and resolves it from its own working folder. So the flag is made absolute.
import { fileURLToPath } from '../../platform/files.js';

const SPECIFIER = 'mockhook/register';

/** A child also takes our cache, so that it writes nothing into the folder that it is started in. */
export function pinFlagsForChildren(cacheFolder: string | undefined): void {
  const { execArgv, env } = process;
  const pinned = (flag: string): string => {
    if (flag === '--import')
      return new URL(`./register.js${cacheFolder ? `?cache=${encodeURIComponent(cacheFolder)}` : ''}`, import.meta.url)
        .href;
    // A path takes no query.
    if (cacheFolder) env.MOCKHOOK_CACHE ??= cacheFolder;
    return fileURLToPath(new URL('./register.cjs', import.meta.url));
  };
  for (const [index, argument] of execArgv.entries()) {
    if (!argument.endsWith(SPECIFIER)) continue;
    const flag = argument === SPECIFIER ? execArgv[index - 1] : argument.slice(0, -SPECIFIER.length - 1);
    if (flag === '--import' || flag === '--require' || flag === '-r')
      execArgv[index] = argument.replace(SPECIFIER, () => pinned(flag));
  }
  if (!env.NODE_OPTIONS?.includes(SPECIFIER)) return;
  env.NODE_OPTIONS = env.NODE_OPTIONS.replace(
    /(?<=^|\s)"?(--import|--require|-r)"?[=\s]+"?mockhook\/register"?(?=\s|$)/g,
    (_, flag) => `${flag} ${JSON.stringify(pinned(flag))}`,
  );
}
