// The one kind of proxy that we make: for views, for spies, for modules that take stubs, and for definitions under `isolate`.

import { type AnyFunction, apply, construct, get, isObject, set, shielded } from '../builtins/shield.js';
import { isNamespace } from '../link/registry.js';

export interface Forwarding {
  /** The object behind the proxy at this moment. */
  current(): object;
  /** What a read gives. Without it, `real()`. */
  member?(key: PropertyKey, real: () => unknown): unknown;
  /** Properties that `member` supplies, whether or not the object has them. */
  addedKeys?(): PropertyKey[];
  /** Whether those are not enumerable. */
  hidesAddedKeys?: boolean;
  call?(self: unknown, args: unknown[], newTarget: AnyFunction | undefined): unknown;
  /** Traps that take the place of the usual ones. */
  traps?: ProxyHandler<object>;
  /** What `util.inspect` prints. Without it, the current object. */
  printAs?(): unknown;
}

const forwardings = new WeakMap<object, Forwarding>();
const receiverSafe = new WeakMap<object, AnyFunction>();
const { get: weakGet } = WeakMap.prototype;
const { toString: sourceOf, call, apply: applyMethod, bind } = Function.prototype;
const { hasInstance } = Symbol;
const { isArray } = Array;

/** The object that a view or a dispatcher stands for. A spy, which has a `call` of its own, is a thing in itself. */
export function unwrap<Value>(value: Value, throughSpies = false): Value {
  const forwarding: Forwarding | undefined = apply(weakGet, forwardings, [value]);
  return forwarding && (throughSpies || !forwarding.call) ? unwrap(forwarding.current() as Value, throughSpies) : value;
}

/** A proxy that behaves like another object, which may change. `sample` gives it its `typeof`. */
export function createForwarder(sample: object, forwarding: Forwarding): object {
  const { current, member, addedKeys, printAs = current } = forwarding;
  // A blank target, so that a frozen object or a namespace puts no invariant on what we return.
  const blank: object = typeof sample === 'function' ? Blank.bind(undefined) : Array.isArray(sample) ? [] : {};
  Object.setPrototypeOf(blank, { [Symbol.for('nodejs.util.inspect.custom')]: printAs });
  const isAdded = (key: PropertyKey): boolean => shielded(() => addedKeys?.().includes(key) ?? false);

  const read = (key: PropertyKey, receiver: unknown): unknown => {
    const real = (): unknown => {
      const object = current();
      const value: unknown = get(object, key, receiver === proxy ? object : receiver);
      if (typeof value !== 'function') return value;
      if (key === hasInstance && receiver === proxy)
        return (instance: unknown) => instance instanceof (object as AnyFunction);
      // An array's methods work on a proxy, and only so see a patched element.
      return key === 'constructor' || isNamespace(object) || isArray(object)
        ? value
        : withRealReceiver(value as AnyFunction);
    };
    return member ? member(key, real) : real();
  };

  const proxy: object = new Proxy(blank, {
    get: (_, key, receiver) => read(key, receiver),
    set: (_, key, value, receiver) => set(current(), key, value, receiver === proxy ? current() : receiver),
    has: (_, key) => key in current() || isAdded(key),
    deleteProperty: (_, key) => Reflect.deleteProperty(current(), key),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(current(), key, descriptor),
    getPrototypeOf: () => Reflect.getPrototypeOf(current()),
    setPrototypeOf: (_, prototype) => Reflect.setPrototypeOf(current(), prototype),
    preventExtensions: () => false,
    ownKeys: () =>
      shielded(() => {
        const added = (addedKeys?.() ?? []).filter((key) => !(key in current()));
        return [...new Set([...Reflect.ownKeys(current()), ...added])] as (string | symbol)[];
      }),
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(current(), key);
      if (key === 'length' && Array.isArray(blank)) return { ...own, writable: true };
      if (!isAdded(key)) return own && { ...own, configurable: true };
      if (!own && key in current()) return undefined;
      const enumerable = own?.enumerable ?? !forwarding.hidesAddedKeys;
      return { value: read(key, proxy), enumerable, writable: true, configurable: true };
    },
    apply: (_, self, args) =>
      forwarding.call ? forwarding.call(self, args, undefined) : apply(current() as AnyFunction, self, args),
    construct(_, args, newTarget) {
      if (forwarding.call) return forwarding.call(undefined, args, newTarget as AnyFunction) as object;
      const real = current() as AnyFunction;
      return construct(real, args, newTarget === proxy && newTarget.prototype === real.prototype ? real : newTarget);
    },
    ...forwarding.traps,
  });
  forwardings.set(proxy, forwarding);
  return proxy;
}

function Blank(): void {}

/**
 * Private fields and native methods reject a proxy as `this`, and a package's own code must not see through ours.
 * A function that cannot use `this` is handed out as it is, and so keeps its identity.
 */
function withRealReceiver(method: AnyFunction): AnyFunction {
  const known: AnyFunction | undefined = apply(weakGet, receiverSafe, [method]);
  if (known) return known;
  return shielded(() => {
    const source = sourceOf.call(method);
    const isConstructor = /^class\b/.test(source) || (/^[A-Z]/.test(String(method.name)) && isObject(method.prototype));
    const actsOnProxy = method === call || method === applyMethod || method === bind;
    const safe =
      isConstructor || actsOnProxy || !/\b(?:this|super|native code)\b/.test(source)
        ? method
        : new Proxy(method, { apply: (target, self, args) => apply(target, unwrap(self, true), args) });
    if (safe !== method) forwardings.set(safe, { current: () => method });
    receiverSafe.set(method, safe).set(safe, safe);
    return safe;
  });
}
