// Checks that the code which should see a patch has been rewritten.
import type { Skip } from '../../runtime/contract/protocol.js';
import { describeSkip } from '../../runtime/contract/skips.js';
import { isTypeScriptUrl } from '../../runtime/contract/urls.js';
import { loader, recordOf } from '../../runtime/modules/records.js';
import type { Caller } from '../support/caller.js';
import { showModule } from '../support/wording.js';
import { notPatchable } from './name-errors.js';
import { skipOf } from './skip-of.js';

const unhookedGraphs = new Map<string, [string, string[]][]>();

/**
 * Only rewritten modules see a patch of an export. This throws where project code that imports `url`, or the
 * `entry` that re-exports from it, escaped the hooks.
 */
export function checkReach(url: string, entry: string, name: string, caller: Caller): void {
  const missed = (importer: string, skip: Skip): string => {
    const { cause, remedy } = describeSkip(skip);
    return `${showModule(importer)} would not see a patch of '${name}' in ${showModule(entry)}: it ${cause}. ${remedy}`;
  };
  const isTarget = (imported: string): boolean => imported === url || imported === entry;

  const skip = skipOf(caller.url);
  if (skip?.reason !== 'escaped') return;
  if (!unhookedGraphs.has(caller.url)) unhookedGraphs.set(caller.url, loader().ask('unhookedGraph', caller.url));
  const importers = (unhookedGraphs.get(caller.url) ?? []).filter(([, imports]) => imports.some(isTarget));
  const other = importers.find(([importer]) => importer !== caller.url)?.[0];
  if (other !== undefined) throw notPatchable(missed(other, skip));
  if (importers.length > 0 && skipOf(url)?.reason === 'escaped') throw notPatchable(missed(caller.url, skip));
}

/** With the compiler registered after us, no TypeScript module can be patched, or even resolved as it would be. */
export function checkFlagOrder(caller: Caller): void {
  const skip = isTypeScriptUrl(caller.url) ? recordOf(caller.url)?.skip : undefined;
  if (skip?.reason !== 'raw-typescript') return;
  const { cause, remedy } = describeSkip(skip);
  throw notPatchable(`Cannot patch a module: ${showModule(caller.url)} ${cause}. ${remedy}`);
}
