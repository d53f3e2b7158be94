import { defineProperty } from '../builtins/primordials.js';
import { REGISTRY_KEY } from '../contract/linkage.js';
import type { LoaderClient } from '../contract/protocol.js';
import { type Access, BOX_PROTOTYPE, Evaluation, type Linker, type SlotFlags } from './evaluation.js';

/** One for each thread. Two installed copies of mockhook share it, so members are added, never changed. */
export interface Registry extends Linker {
  loader?: LoaderClient;
  /** The public functions of the copy that was imported first. */
  api?: object;
  link(
    url: string,
    flags: SlotFlags,
    routedCount: number,
    access: Access[],
    boxConstructor: { prototype: object } | null,
    unnamedDefault: object | null,
  ): Evaluation;
}

function createRegistry(): Registry {
  const created: Registry = {
    evaluations: [],
    link(url, flags, routedCount, access, boxConstructor, unnamedDefault) {
      if (boxConstructor) boxConstructor.prototype = BOX_PROTOTYPE;
      if (unnamedDefault)
        defineProperty(unnamedDefault, 'name', { __proto__: null, value: 'default' } as PropertyDescriptor);
      return new Evaluation(created, url, flags, routedCount, access);
    },
  };
  defineProperty(globalThis, Symbol.for(REGISTRY_KEY), { value: created });
  return created;
}

export const registry: Registry = Reflect.get(globalThis, Symbol.for(REGISTRY_KEY)) ?? createRegistry();
