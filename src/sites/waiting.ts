// Patches whose module has not loaded yet.
import { MockhookError } from '../../runtime/contract/errors.js';
import type { Path, Undo } from '../../runtime/layers/index.js';
import type { Module, Waiters } from '../../runtime/modules/index.js';
import { importsOf, moduleOf } from '../../runtime/modules/index.js';
import { showCaller } from '../support/wording.js';
import type { Site, SiteRequest } from './site.js';

/** Work that a patch has left to do when its module loads. */
interface Waiter {
  module: Module;
  /** False while the module has not loaded. Throws if the patch turns out to be a mistake. */
  finish(): boolean;
  request: SiteRequest;
  undo: Undo | undefined;
  failure?: Error;
}

const waiting = new Set<Waiter>();

export const waiters: Waiters = {
  any: () => waiting.size > 0,
  // A whole graph loads before any of it runs, so a patch can take hold before its module's dependencies start.
  settle(instance) {
    for (const waiter of [...waiting]) {
      attempt(waiter);
      // A mistake is kept until it can be thrown into the module itself or an importer, not into a bystander.
      const concerned = waiter.failure && instance ? [moduleOf(instance), ...importsOf(moduleOf(instance))] : [];
      if (!concerned.some(({ original }) => original === waiter.module.original)) continue;
      waiting.delete(waiter);
      throw waiter.failure;
    }
  },
};

function attempt(waiter: Waiter): void {
  const { caller, isOptional } = waiter.request;
  try {
    if (!waiter.failure && waiter.finish()) waiting.delete(waiter);
  } catch (error) {
    if (isOptional && error instanceof MockhookError) return void waiting.delete(waiter);
    waiter.failure = error as Error;
    waiter.failure.message += `\nThe patch was made at ${showCaller(caller)}, before the module had loaded.`;
    undoOnce(waiter);
  }
}

function undoOnce(waiter: Waiter): void {
  const { undo } = waiter;
  waiter.undo = undefined;
  undo?.();
}

export interface Waiting {
  /** Undoes the whole patch. */
  undo: Undo;
  /** Makes a last attempt, and gives a mistake that has not been thrown. */
  failure(): Error | undefined;
}

/** Calls `undo` once, when the patch ends or turns out to be a mistake. */
export function whenLoaded(module: Module, request: SiteRequest, finish: Waiter['finish'], undo: Undo): Waiting {
  const waiter: Waiter = { module, finish, request, undo };
  waiting.add(waiter);
  return {
    undo() {
      waiting.delete(waiter);
      undoOnce(waiter);
    },
    failure() {
      if (waiting.has(waiter)) attempt(waiter);
      return waiting.has(waiter) ? waiter.failure : undefined;
    },
  };
}

/** A name in a module that has not loaded. Another loader may change its text, so only then can it be found. */
export function waitingSite(
  module: Module,
  path: Path,
  request: SiteRequest,
  locate: () => Site,
  isReady = (): boolean => !!module.record,
): Site {
  let site: Site | undefined;
  let pending: Waiting | undefined;
  return {
    place: () => site?.place() ?? { kind: 'waiting', module, path },
    real: () => site?.real() ?? [],
    aliases: () => site?.aliases?.() ?? [],
    reachesUnnamed: () => site?.reachesUnnamed?.() ?? false,
    failure: () => pending?.failure() ?? site?.failure?.(),
    apply(layer) {
      let undo: Undo | undefined;
      const finish = (): boolean => {
        if (!isReady()) return false;
        site = locate();
        undo = site.apply(layer);
        return true;
      };
      pending = whenLoaded(module, request, finish, () => undo?.());
      return pending.undo;
    },
  };
}
