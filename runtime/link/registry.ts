import { builtin, defineProperty, REGISTRY_KEY, type Shield, shield } from '../builtins/shield.js';
import { REGISTRY_VARIABLE } from '../contract/linkage.js';
import type { LoaderClient } from '../contract/protocol.js';
import { type Access, BOX_PROTOTYPE, Evaluation, type Linker, type SlotFlags } from './evaluation.js';

/** One for each thread. Two installed copies of mockhook share it, so members are added, never changed. */
export interface Registry extends Linker {
  loader?: LoaderClient;
  /** The public functions of the copy that was imported first. */
  sharedApi?: object;
  readonly shield: Shield;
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
    shield,
    evaluations: [],
    link(url, flags, routedCount, access, boxConstructor, unnamedDefault) {
      if (boxConstructor) boxConstructor.prototype = BOX_PROTOTYPE;
      if (unnamedDefault)
        defineProperty(unnamedDefault, 'name', { __proto__: null, value: 'default' } as PropertyDescriptor);
      return new Evaluation(created, url, flags, routedCount, access);
    },
  };
  defineProperty(globalThis, REGISTRY_KEY, { value: created });
  builtin('node:vm').runInThisContext(`let ${REGISTRY_VARIABLE}; (value) => ${REGISTRY_VARIABLE} = value`)(created);
  return created;
}

export const registry: Registry = Reflect.get(globalThis, REGISTRY_KEY) ?? createRegistry();
