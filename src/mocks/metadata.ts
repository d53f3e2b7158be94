import { isObject } from '../../runtime/builtins/index.js';

/** What the package reflect-metadata adds to `Reflect`. */
interface Metadata {
  getMetadataKeys?(target: object): unknown[];
  getMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/** Decorators keep what they know of a function by its identity. Without that, a framework drops a mocked route. */
export function copyMetadata(real: unknown, mock: object): void {
  const reflect = Reflect as unknown as Metadata;
  if (!isObject(real)) return;
  for (const key of reflect.getMetadataKeys?.(real) ?? [])
    reflect.defineMetadata(key, reflect.getMetadata(key, real), mock);
}
