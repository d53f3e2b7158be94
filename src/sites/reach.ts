// Checks that the code which should see a patch has been rewritten.
import type { Skip } from '../../runtime/contract/protocol.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { isTypeScriptUrl } from '../../runtime/contract/urls.js';
import { registry } from '../../runtime/link/registry.js';
import { importsOf, loader, recordOf } from '../../runtime/modules/records.js';
import { warn } from '../lifetime/warnings.js';
import type { Caller } from '../support/caller.js';
import { showCaller, showModule } from '../support/wording.js';
import { notPatchable } from './name-errors.js';
import { skipOf } from './skip-of.js';

const unhookedGraphs = new Map<string, [string, string[]][]>();
const warned = new Set<string>();

/**
 * Only rewritten modules see a patch of an export. This speaks up where project code that imports `url`, or the
 * `entry` that re-exports from it, was not rewritten though the user did not ask for that.
 */
export function checkReach(url: string, entry: string, name: string, caller: Caller): void {
  const missed = (importer: string, skip: Skip): string => {
    const { cause, remedy } = describeSkip(skip, importer);
    return `${showModule(importer)} would not see a patch of '${name}' in ${showModule(entry)}: it ${cause}. ${remedy}`;
  };
  const warnOnce = (importer: string, skip: Skip): void => {
    if (warned.has(`${importer} ${entry}`)) return;
    warned.add(`${importer} ${entry}`);
    warn(caller, undefined, `At ${showCaller(caller)}: ${missed(importer, skip)}`);
  };
  const isTarget = (imported: string): boolean => imported === url || imported === entry;

  for (const [importer, skip] of loader().ask('unreadable')) {
    if (importsOf(importer).some(isTarget)) warnOnce(importer, skip);
  }

  const skip = skipOf(caller.url);
  if (skip?.reason === 'commonjs' && isTypeScriptUrl(caller.url) && !caller.url.endsWith('.cts')) {
    throw notPatchable(missed(caller.url, skip));
  }
  if (skip?.reason === 'commonjs' && skipOf(url)?.reason === 'commonjs' && !isImportedByRewritten(isTarget)) {
    warnOnce(caller.url, skip);
  }
  if (skip?.reason !== 'escaped') return;
  if (!unhookedGraphs.has(caller.url)) unhookedGraphs.set(caller.url, loader().ask('unhookedGraph', caller.url));
  const importers = (unhookedGraphs.get(caller.url) ?? []).filter(([, imports]) => imports.some(isTarget));
  const other = importers.find(([importer]) => importer !== caller.url)?.[0];
  if (other !== undefined) throw notPatchable(missed(other, skip));
  if (importers.length > 0 && skipOf(url)?.reason === 'escaped') throw notPatchable(missed(caller.url, skip));
  if (importers.length > 0) warnOnce(caller.url, skip);
}

function isImportedByRewritten(isTarget: (url: string) => boolean): boolean {
  const isImported = (refresh: boolean): boolean =>
    registry.evaluations.some(({ url }) => importsOf(url, refresh).some(isTarget));
  // Asking again is slow, and finds only what `import()` has added.
  return isImported(false) || isImported(true);
}

/** With the compiler registered after us, no TypeScript module can be patched, or even resolved as it would be. */
export function checkFlagOrder(caller: Caller): void {
  const skip = isTypeScriptUrl(caller.url) ? recordOf(caller.url)?.skip : undefined;
  if (skip?.reason !== 'raw-typescript') return;
  const { cause, remedy } = describeSkip(skip, caller.url);
  throw notPatchable(`Cannot patch a module: ${showModule(caller.url)} ${cause}. ${remedy}`);
}
