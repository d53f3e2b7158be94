import { defineProperty } from '../builtins/primordials.js';
import { REGISTRY_KEY } from '../contract/linkage.js';
import type { LoaderClient } from '../contract/protocol.js';
import { type Access, ModuleInstance, OWN_PARCEL, type SlotFlags } from './module-instance.js';

/** The part that knows about patches. It arrives with `import 'mockhook'`; until then nothing can be patched. */
export interface Engine {
  linked(instance: ModuleInstance): void;
  reached(instance: ModuleInstance): void;
  read(instance: ModuleInstance, slot: number, real: () => unknown): unknown;
  /** Takes what an `import()` gave: a namespace or its promise. */
  imported(instance: ModuleInstance, value: unknown): unknown;
  /** For a namespace with a patched export, its view. Any other value comes back as it is. */
  viewOf(instance: ModuleInstance, value: unknown): unknown;
  standInExports(id: number, namespace: object): object;
  shielded<Result>(action: () => Result): Result;
}

/** One for each thread. Two installed copies of mockhook share it, so members are added, never changed. */
export interface Registry {
  loader?: LoaderClient;
  engine?: Engine;
  /** The public functions of the copy that was imported first. */
  api?: object;
  readonly instances: ModuleInstance[];
  link(
    url: string,
    flags: SlotFlags,
    routedCount: number,
    access: Access[],
    carrier: { prototype: object } | null,
    unnamedDefault: object | null,
  ): ModuleInstance;
}

function createRegistry(): Registry {
  const created: Registry = {
    instances: [],
    link(url, flags, routedCount, access, carrier, unnamedDefault) {
      if (carrier) carrier.prototype = OWN_PARCEL;
      if (unnamedDefault)
        defineProperty(unnamedDefault, 'name', { __proto__: null, value: 'default' } as PropertyDescriptor);
      return new ModuleInstance(created, url, flags, routedCount, access);
    },
  };
  defineProperty(globalThis, Symbol.for(REGISTRY_KEY), { value: created });
  return created;
}

export const registry: Registry = Reflect.get(globalThis, Symbol.for(REGISTRY_KEY)) ?? createRegistry();
