// The stand-ins in force. The loader is told of the latest for each module.

import { DEFAULT_MEMBER } from '../../runtime/contract/linkage.js';
import type { StandInRedirect } from '../../runtime/contract/protocol.js';
import { freshMarkOf, moduleKey } from '../../runtime/contract/urls.js';
import type { Undo } from '../../runtime/layers/layer.js';
import { hasEsModuleMark } from '../../runtime/modules/graph.js';
import { factsOf, loader } from '../../runtime/modules/records.js';
import type { RequireRequest } from '../../runtime/modules/require-hook.js';

export interface StandIn extends StandInRedirect {
  key: string;
  values: object;
  /** What `require` gives. */
  required(request: RequireRequest): unknown;
}

/** Read outside the shield. */
let count = 0;
let lastId = 0;
/** By module key, the latest last. */
const stacks = new Map<string, StandIn[]>();

export function pushStandIn(given: Omit<StandIn, 'id'>): Undo {
  const standIn = { ...given, id: ++lastId };
  const { key } = standIn;
  const update = (stack: StandIn[]): void => {
    const top = stack.at(-1);
    if (top) stacks.set(key, stack);
    else stacks.delete(key);
    count = stacks.size;
    loader().ask('setStandIn', key, top ? { id: top.id, names: top.names, isMissing: top.isMissing } : null);
  };
  update([...(stacks.get(key) ?? []), standIn]);
  return () => update((stacks.get(key) ?? []).filter((each) => each !== standIn));
}

export function standInById(id: number): StandIn | undefined {
  return [...stacks.values()].flat().find((each) => each.id === id);
}

/** The names of the stand-in in force. A fresh copy is always of the real module. */
export function standInNames(url: string): string[] | undefined {
  return freshMarkOf(url) ? undefined : stacks.get(moduleKey(url))?.at(-1)?.names;
}

export function standInValues(url: string): object | undefined {
  return stacks.get(moduleKey(url))?.at(-1)?.values;
}

export function anyStandIn(): boolean {
  return count > 0;
}

export function latestStandIn(key: string): StandIn | undefined {
  return stacks.get(key)?.at(-1);
}

/** The names under which importers read a name of a stand-in. In compiled CommonJS, 'default' would be the whole. */
export function standInSpellings(key: string, name: string): string[] {
  if (name !== 'default') return [name];
  return factsOf(key) && hasEsModuleMark(key) ? [DEFAULT_MEMBER] : [DEFAULT_MEMBER, name];
}
