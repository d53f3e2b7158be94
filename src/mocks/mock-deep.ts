import { type AnyFunction, apply, isObject, shielded } from '../../runtime/builtins/shield.js';
import { createMockFunction, INSPECT, printed } from './mock-function.js';
import { type Behaviour, type MockState, type Origin, stateOf } from './mock-state.js';

const { call, apply: applyMethod, bind } = Function.prototype;
const FUNCTION_METHODS = new Map<PropertyKey, unknown>([
  ['call', call],
  ['apply', applyMethod],
  ['bind', bind],
]);
const PRINTING_METHODS = new Set<PropertyKey>(['toString', 'toJSON', 'valueOf']);

export function mockDeep(): object {
  return createDeepMock('mockDeep');
}

export function createDeepMock(label: string, origin: Origin = {}, given?: Behaviour): AnyFunction {
  let result: object | undefined;
  // With `new`, the instance inherits from `.prototype`, on which every path exists too.
  const initial: Behaviour = ({ newTarget }) => {
    if (newTarget) return undefined;
    result ??= shielded(() => createDeepMock(`${label}()`, origin));
    return result;
  };
  const inner = createMockFunction({ label, origin, initial: given ?? initial });
  const state = stateOf(inner) as MockState;
  const children = new Map<string, AnyFunction>();

  // Bound, it has no `prototype`, `arguments` or `caller` of its own that the proxy would have to repeat.
  const target = function () {}.bind(undefined);
  Object.setPrototypeOf(
    target,
    Object.create(Object.getPrototypeOf(inner), { [INSPECT]: { value: () => printed(label) } }),
  );
  for (const key of ['name', 'length']) Reflect.deleteProperty(target, key);

  const childOf = (key: string): AnyFunction => {
    if (!children.has(key)) children.set(key, createDeepMock(`${label}.${key}`, origin, behaviourOf(key, deep, label)));
    return children.get(key) as AnyFunction;
  };

  const deep: AnyFunction = new Proxy(target, {
    get: (_, key, receiver) =>
      shielded(() => {
        if (Object.hasOwn(target, key)) return Reflect.get(target, key, receiver);
        if (key === 'mock') return Reflect.get(inner, key);
        if (key === Symbol.toPrimitive) return () => printed(label);
        if (typeof key === 'symbol') return Reflect.get(target, key);
        // Without `then`, an `await` gives the mock itself.
        return key === 'then' ? undefined : childOf(key);
      }),
    has: (_, key) => (typeof key === 'string' && key !== 'then') || key in target,
    set: (_, key, value, receiver) =>
      shielded(() => {
        const own = Reflect.getOwnPropertyDescriptor(target, key);
        if (own && !('value' in own)) return Reflect.set(target, key, value, receiver);
        return Reflect.defineProperty(receiver, key, { value, writable: true, enumerable: true, configurable: true });
      }),
    apply: (_, self, args) => state.invoke(self, args, undefined),
    construct: (_, args, newTarget) => state.invoke(undefined, args, newTarget as AnyFunction) as object,
  });
  state.attachTo(deep);
  return deep;
}

/** These are mocks like any other path, and until told otherwise do what the language expects of them. */
function behaviourOf(key: string, parent: AnyFunction, label: string): Behaviour | undefined {
  if (PRINTING_METHODS.has(key)) return () => printed(label);
  const method = FUNCTION_METHODS.get(key);
  if (!isObject(method)) return undefined;
  // `client.apply('config')` is a method of a client, not a way to call a function.
  return ({ args }) => (key === 'apply' && !isObject(args[1]) ? parent() : apply(method as AnyFunction, parent, args));
}
