// Starts a patch at a site, and watches whether anything sees it.

import { nextMoment } from '../../runtime/engine.js';
import type { Layer, PatchUsage, Scope, Undo } from '../../runtime/layers/index.js';
import { isOverwritten } from '../../runtime/layers/index.js';
import { startForeignPatch, startPatch } from '../lifetime/active-patches.js';
import type { Origin } from '../mocks/mock-state.js';
import type { Site } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { showKey } from '../support/wording.js';
import { hintsFor, warningFor } from './diagnosis.js';
import type { SitePatch } from './early-lookups.js';
import { sitePatches } from './early-lookups.js';
import { watchForLeaks } from './leaks.js';
import { readersOfPatch, wasReadBefore } from './readers.js';

export interface PatchRequest extends Omit<Layer, 'scope' | 'usage'>, Pick<SitePatch, 'name' | 'isOneOfMany'> {
  /** For a patch of an accessor. */
  kind?: 'get' | 'set';
  /** The mocks that the value is or holds. */
  origin?: Origin | undefined;
  /** The value is another tool's stub, which that tool has written to a module's object. */
  isForeign?: boolean;
}

export function startPatchAt(
  caller: Caller,
  site: Site,
  { name, origin, isOneOfMany, isForeign, ...layer }: PatchRequest,
): SitePatch {
  const usage: PatchUsage = { wasRead: false, cells: [] };
  const moment = nextMoment();
  const countCalls = origin ? () => origin.useCount ?? 0 : foreignCallCounter(layer.value);
  const callsBefore = countCalls?.();
  // A test reads such a stub to assert on it. Where its calls can be counted, they alone show that it was used.
  const sparesCaller = isForeign && countCalls !== undefined;
  const wasCalled = (): boolean => countCalls?.() !== callsBefore;
  const wasSeen = (): boolean => (usage.wasRead && !sparesCaller) || wasCalled();
  const install = (scope: Scope | undefined): Undo => {
    const undo = site.apply({ ...layer, scope, usage });
    return () => {
      sitePatches.delete(moment);
      undo();
    };
  };
  const patch = (isForeign ? startForeignPatch : startPatch)(caller, install, () =>
    wasSeen() ? undefined : warningFor(made),
  );
  const made: SitePatch = {
    ...moment,
    patch,
    site,
    name,
    layer: { ...layer, scope: patch.scope, usage },
    isOneOfMany,
    sparesCaller,
    isOverwritten: () => !!countCalls && isOverwritten(usage),
  };
  patch.readers = () => readersOfPatch(made);
  // Only an overlay tells of reads, and only a mock of calls.
  const canBeSeen = (): boolean =>
    (!!countCalls && typeof layer.value === 'function') ||
    (/importer|export/.test(site.place()?.kind ?? '') && !site.reachesUnnamed?.());
  patch.use = {
    subject: () =>
      `The ${isForeign ? 'stub' : 'patch'} of ${showKey(name)}${isOneOfMany ? ', like all made with it,' : ''}`,
    // A test that asserts on a mock may have been the one to read it.
    wasUsed: () =>
      (origin?.wasInspected && typeof layer.value === 'function' ? wasCalled() : wasSeen()) || !canBeSeen(),
    cameLate: () => !canBeSeen() && wasReadBefore(made),
    wasShallow: () => !!origin?.isShallow && !!origin.wasIdle,
    wasInspected: () => (origin ? !!origin.wasInspected : !!countCalls),
  };
  watchForLeaks(patch, () => [layer.value]);
  if (patch.undo) sitePatches.set(moment, made);
  if (origin) origin.whyUnreached = () => hintsFor(made);
  return made;
}

/** For a mock of node:test, sinon, vitest or jest. */
function foreignCallCounter(value: unknown): (() => number) | undefined {
  if (typeof value !== 'function') return undefined;
  const { mock, isSinonProxy } = value as {
    mock?: { callCount?(): number; calls?: unknown[] };
    isSinonProxy?: boolean;
  };
  if (isSinonProxy === true) return () => Reflect.get(value, 'callCount');
  if (typeof mock?.callCount === 'function') return () => mock.callCount?.() ?? 0;
  // jest and vitest start a new list when they restore a mock, so the first list counts too.
  const first = mock?.calls;
  return Array.isArray(first) ? () => first.length + Reflect.get(value, 'mock').calls.length : undefined;
}
