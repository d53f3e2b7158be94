// A drop-in's fake beats a patch of the export. The patch shows only where the fake holds the real thing.
import { getOrMake } from '../builtins/maps.js';
import { get, isObject, ownValue, shielded } from '../builtins/shield.js';
import { createForwarder } from '../layers/forwarder.js';
import type { Found } from '../layers/layer.js';
import { realProperty } from '../layers/property-cell.js';

const views = new WeakMap<object, object>();

/** `withPatches` gives what a reader that holds this value would get. */
export function readBesideFake(fake: unknown, found: Found, withPatches: (value: unknown) => unknown): unknown {
  if (found.length === 0) return fake;
  const real = found[0];
  if (fake === real) return withPatches(real);
  if (!isObject(fake) || !isObject(real)) return fake;

  const member = (key: PropertyKey, own: () => unknown): unknown => {
    const value = own();
    const patched = value === realProperty(real, key) ? withPatches(real) : undefined;
    return isObject(patched) ? get(patched, key) : value;
  };
  return shielded(() => {
    const isPatched = (key: string): boolean => {
      const value = ownValue(fake, key);
      const shown = value === undefined ? value : member(key, () => value);
      return !Object.is(value, shown);
    };
    if (!Object.keys(fake).some(isPatched)) return fake;
    return getOrMake(views, fake, () => createForwarder(fake, { current: () => fake, member }));
  });
}
