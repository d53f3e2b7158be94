// Patches whose module has not loaded yet.

import { MockhookError } from '../../runtime/contract/errors.js';
import { moduleKey } from '../../runtime/contract/urls.js';
import type { Undo } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { importsOf } from '../../runtime/modules/graph.js';
import { recordOf } from '../../runtime/modules/records.js';
import { showCaller } from '../support/wording.js';
import type { Site, SiteRequest } from './site.js';

/** Work that a patch has left to do when its module loads. */
interface Waiter {
  key: string;
  /** False while the module has not loaded. Throws if the patch turns out to be a mistake. */
  attempt(evaluation: Evaluation | undefined): boolean;
  undo: Undo;
  failure?: Error;
}

const waiters = new Set<Waiter>();

export function isWaiting(): boolean {
  return waiters.size > 0;
}

/**
 * A whole graph loads before any of it runs, so a patch can take hold before its module's dependencies start.
 * A mistake is kept until it can be thrown into the module itself or an importer, not into a bystander.
 */
export function settle(evaluation?: Evaluation): void {
  for (const waiter of [...waiters]) {
    attempt(waiter, evaluation);
    if (waiter.failure && evaluation && concerns(evaluation, waiter.key)) {
      waiters.delete(waiter);
      throw waiter.failure;
    }
  }
}

function attempt(waiter: Waiter, evaluation?: Evaluation): void {
  try {
    if (!waiter.failure && waiter.attempt(evaluation)) waiters.delete(waiter);
  } catch (error) {
    waiter.failure = error as Error;
    waiter.undo();
  }
}

function concerns({ url }: Evaluation, key: string): boolean {
  return [url, ...importsOf(url)].some((each) => moduleKey(each) === key);
}

export interface Waiting {
  /** Undoes the whole patch. */
  undo: Undo;
  /** Makes a last attempt, and gives a mistake that has not been thrown. */
  failure(): Error | undefined;
}

/** Calls `undo` once, when the patch ends or turns out to be a mistake. */
export function whenLoaded(
  url: string,
  { caller, isOptional }: SiteRequest,
  finish: Waiter['attempt'],
  undo: Undo,
): Waiting {
  let undone = false;
  const waiter: Waiter = {
    key: moduleKey(url),
    attempt(evaluation) {
      try {
        return finish(evaluation);
      } catch (error) {
        if (isOptional && error instanceof MockhookError) return true;
        (error as Error).message += `\nThe patch was made at ${showCaller(caller)}, before the module had loaded.`;
        throw error;
      }
    },
    undo() {
      if (!undone) undo();
      undone = true;
    },
  };
  waiters.add(waiter);
  return {
    undo() {
      waiters.delete(waiter);
      waiter.undo();
    },
    failure() {
      if (waiters.has(waiter)) attempt(waiter);
      return waiters.has(waiter) ? waiter.failure : undefined;
    },
  };
}

/** A name in a module that has not loaded. Another loader may change its text, so only then can it be found. */
export function waitingSite(
  url: string,
  path: Path,
  request: SiteRequest,
  locate: () => Site,
  isReady = (): boolean => recordOf(url) !== undefined,
): Site {
  let site: Site | undefined;
  let waiting: Waiting | undefined;
  return {
    place: () => site?.place() ?? { kind: 'waiting', url, path },
    real: () => site?.real() ?? [],
    aliases: () => site?.aliases?.() ?? [],
    reachesUnnamed: () => site?.reachesUnnamed?.() ?? false,
    failure: () => waiting?.failure() ?? site?.failure?.(),
    apply(layer) {
      let undo: Undo | undefined;
      const finish = (): boolean => {
        if (!isReady()) return false;
        site = locate();
        undo = site.apply(layer);
        return true;
      };
      waiting = whenLoaded(url, request, finish, () => undo?.());
      return waiting.undo;
    },
  };
}
