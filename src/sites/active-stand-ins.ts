// The stand-ins in force. The loader is told of the latest for each module.
import { freshMarkOf, moduleKey } from '../../runtime/contract/urls.js';
import type { Undo } from '../../runtime/layers/layer.js';
import { loader } from '../../runtime/modules/records.js';

export interface StandIn {
  id: number;
  key: string;
  names: string[];
  values: object;
}

/** By module key, the latest last. */
const stacks = new Map<string, StandIn[]>();

export function pushStandIn(standIn: StandIn): Undo {
  const { key } = standIn;
  const update = (stack: StandIn[]): void => {
    const top = stack.at(-1);
    if (top) stacks.set(key, stack);
    else stacks.delete(key);
    loader().ask('setStandIn', key, top ? { id: top.id, names: top.names } : null);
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
