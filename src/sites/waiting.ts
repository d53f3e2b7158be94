// Patches whose module has not loaded yet.
import { moduleKey } from '../../runtime/contract/urls.js';
import type { Undo } from '../../runtime/layers/layer.js';
import type { Path } from '../../runtime/layers/overlay.js';
import type { Evaluation } from '../../runtime/link/evaluation.js';
import { importsOf, recordOf } from '../../runtime/modules/records.js';
import { warn } from '../lifetime/warnings.js';
import type { Caller } from '../support/caller.js';
import { showCaller } from '../support/wording.js';
import { warnNeverLoaded } from './each-evaluation.js';
import type { Request, Site } from './site.js';

/** Work that a patch has left to do when its module loads. */
interface Waiter {
  key: string;
  /** False while the module has not loaded. Throws if the patch turns out to be a mistake. */
  attempt(): boolean;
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
    attempt(waiter);
    if (waiter.failure && evaluation && concerns(evaluation, waiter.key)) {
      waiters.delete(waiter);
      throw waiter.failure;
    }
  }
}

function attempt(waiter: Waiter): void {
  try {
    if (!waiter.failure && waiter.attempt()) waiters.delete(waiter);
  } catch (error) {
    waiter.failure = error as Error;
    waiter.undo();
  }
}

function concerns({ url }: Evaluation, key: string): boolean {
  return [url, ...importsOf(url)].some((each) => moduleKey(each) === key);
}

/** Returns the undo of the whole patch, which calls `undo` once. */
export function whenLoaded(url: string, caller: Caller, finish: () => boolean, undo: Undo): Undo {
  let undone = false;
  const waiter: Waiter = {
    key: moduleKey(url),
    attempt() {
      try {
        return finish();
      } catch (error) {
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
  return () => {
    if (waiters.has(waiter)) attempt(waiter);
    if (waiters.delete(waiter)) {
      if (waiter.failure) warn(caller, undefined, waiter.failure.message);
      else warnNeverLoaded(url, caller);
    }
    waiter.undo();
  };
}

/** A name in a module that has not loaded. Another loader may change its text, so only then can it be found. */
export function waitingSite(url: string, path: Path, { caller }: Request, locate: () => Site): Site {
  let site: Site | undefined;
  return {
    place: () => site?.place() ?? { kind: 'waiting', url, path },
    real: () => site?.real() ?? [],
    apply(layer) {
      let undo: Undo | undefined;
      const finish = (): boolean => {
        if (!recordOf(url)) return false;
        site = locate();
        undo = site.apply(layer);
        return true;
      };
      return whenLoaded(url, caller, finish, () => undo?.());
    },
  };
}
