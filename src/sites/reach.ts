// Checks that the code which should see a patch has been rewritten.

import { MockhookError, notPatchable } from '../../runtime/contract/errors.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { moduleAt } from '../../runtime/modules/index.js';
import type { Caller } from '../support/caller.js';
import { showModule, showSkip } from '../support/wording.js';

/**
 * Only rewritten modules see a patch of an export. This throws where project code that imports `module`, or the
 * `entry` that re-exports from it, escaped the hooks.
 */
export function checkReach(module: Module, entry: Module, name: string, caller: Caller): void {
  const { skip } = caller.module;
  if (skip?.reason !== 'escaped') return;
  const importers = host
    .unseenLinks(caller.module.url)
    .flatMap(([importer, imported]) => ([module, entry].includes(moduleAt(imported)) ? moduleAt(importer) : []));
  const missed =
    importers.find((each) => each !== caller.module) ?? (module.skip?.reason === 'escaped' && importers[0]);
  if (missed)
    throw notPatchable(
      `${showModule(missed)} would not see a patch of '${name}' in ${showModule(entry)}: it ${showSkip(skip)}`,
    );
}

/** With the compiler registered after us, no TypeScript module can be patched, or even resolved as it would be. */
export function checkFlagOrder({ module }: Caller): void {
  const skip = module.record?.skip;
  if (skip?.reason === 'raw-typescript')
    throw notPatchable(`Cannot patch a module: ${showModule(module)} ${showSkip(skip)}`);
}

export function checkLoaderIsOn(): void {
  if (!host.isOn) throw new MockhookError('ERR_MOCKHOOK_NOT_REGISTERED', host.advice.notRegistered);
}
