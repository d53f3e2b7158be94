// Remembers where each patch was applied, so that it can be explained.
import type { Layer } from '../../runtime/layers/layer.js';
import { registry } from '../../runtime/link/registry.js';
import { type ActivePatch, activePatches, startPatch } from '../lifetime/active-patches.js';
import type { Site } from '../sites/site.js';
import type { Caller } from '../support/caller.js';

/** A patch in force, with where and when it was made. */
export interface SitePatch {
  readonly patch: ActivePatch;
  readonly site: Site;
  /** How many modules had started when it was made. What they read at import time, they read without it. */
  readonly linkedBefore: number;
}

const byPatch = new WeakMap<ActivePatch, SitePatch>();

export function startPatchAt(caller: Caller, site: Site, layer: Omit<Layer, 'scope'>): SitePatch {
  const linkedBefore = registry.evaluations.length;
  const started = { patch: startPatch(caller, (scope) => site.apply({ ...layer, scope })), site, linkedBefore };
  byPatch.set(started.patch, started);
  return started;
}

export function activeSitePatches(): SitePatch[] {
  return activePatches().flatMap((patch) => byPatch.get(patch) ?? []);
}
