// Starts a patch at a site, and remembers enough of it to explain it and to check it as it ends.

import type { Fate, Layer } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import { type ActivePatch, activePatches, startPatch } from '../lifetime/active-patches.js';
import type { Origin } from '../mocks/mock-state.js';
import type { Site } from '../sites/site.js';
import type { Caller } from '../support/caller.js';
import { missOf, type SitePatch } from './missed.js';

const byPatch = new WeakMap<ActivePatch, SitePatch>();

export interface PatchRequest extends Omit<Layer, 'scope' | 'fate'> {
  /** As the user wrote it. */
  name: PropertyKey;
  /** The mocks that the value is or holds. */
  origin?: Origin | undefined;
  /** It is one of many that `patch.all` made, so the user may not care about it. */
  isOneOfMany?: boolean;
}

export function startPatchAt(
  caller: Caller,
  site: Site,
  { name, origin, isOneOfMany = false, ...layer }: PatchRequest,
): SitePatch {
  const fate: Fate = { wasRead: false };
  const [number, startedBefore] = [++registry.patchCount, registry.evaluations.length];
  const countCalls = origin ? () => origin.callCount ?? 0 : foreignCallCounter(layer.value);
  const callsBefore = countCalls?.();
  const check = (): string | undefined =>
    fate.wasRead || countCalls?.() !== callsBefore
      ? undefined
      : missOf(made, { name, isOneOfMany, isOverwritten: countCalls && fate.isOverwritten });
  const patch = startPatch(caller, (scope) => site.apply({ ...layer, scope, fate }), check);
  const made: SitePatch = { patch, site, number, startedBefore };
  byPatch.set(patch, made);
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
  return Array.isArray(mock?.calls) ? () => Reflect.get(value, 'mock').calls.length : undefined;
}

export function activeSitePatches(): SitePatch[] {
  return activePatches().flatMap((patch) => byPatch.get(patch) ?? []);
}
