// proxyquire's call-through: a stub gains the real module's members that it lacks.

import { builtin, defineProperty, get, isObject, unshielded } from '../../runtime/builtins/index.js';
import { propertyCellOf, unwrap } from '../../runtime/layers/index.js';
import { stateOf } from '../mocks/mock-state.js';

export function fillStub(stub: unknown, real: unknown): void {
  if (!isObject(stub) || !isObject(real) || answersEveryName(stub)) return;
  addMissing(stub, real);
  if (typeof stub === 'function' && typeof real === 'function' && stub.prototype && real.prototype)
    addMissing(stub.prototype, real.prototype);
}

const answersEveryName = (stub: object): boolean => builtin('node:util').types.isProxy(stub) && !!stateOf(stub);

function addMissing(stub: object, real: object): void {
  for (const key of Object.getOwnPropertyNames(real)) {
    if (Object.hasOwn(stub, key)) continue;
    const descriptor = unshielded(() => Reflect.getOwnPropertyDescriptor(real, key)) ?? {};
    const isPatched = unwrap(real) !== real || propertyCellOf(real, key);
    defineProperty(stub, key, isPatched ? followingReal(stub, real, key, descriptor) : descriptor);
  }
}

/** The stub may outlive the patch, so it must not keep the patch's value. */
function followingReal(
  stub: object,
  real: object,
  key: string,
  { enumerable }: PropertyDescriptor,
): PropertyDescriptor {
  return {
    enumerable,
    configurable: true,
    get: () => get(real, key),
    set: (value) => void defineProperty(stub, key, { value, writable: true }),
  };
}
