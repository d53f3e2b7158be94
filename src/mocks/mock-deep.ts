import { type AnyFunction, apply, builtin, defineData, isObject, shielded } from '../../runtime/builtins/index.js';
import type { Module } from '../../runtime/modules/index.js';
import { type Caller, outsideCaller } from '../support/caller.js';
import type { Mock } from '../support/types.js';
import { createMockFunction, INSPECT, printed } from './mock-function.js';
import { type Behaviour, type MockState, type Origin, stateOf } from './mock-state.js';
import { ABSENT_NAMES, checkCall, checkRead } from './other-spellings.js';

const { call, apply: applyMethod, bind } = Function.prototype;
const FUNCTION_METHODS = new Map<PropertyKey, unknown>([
  ['call', call],
  ['apply', applyMethod],
  ['bind', bind],
]);
const PRINTING_METHODS = new Set<PropertyKey>(['toString', 'toJSON', 'valueOf']);

/** A deep mock's place in its tree. */
interface Place {
  label: string;
  /** The file that made the tree. */
  maker: Module;
  origin: Origin;
  /** In a chain, what every call gives. */
  chain?: (() => object) | undefined;
  /** For a member. */
  parent?: { place: Place; key: string; state: MockState };
}

export function mockDeep(caller: Caller): Mock {
  return createDeepMock('mockDeep', caller);
}

export function mockChain({ module }: Caller, value?: unknown): Mock {
  const chain: Mock = deepMockAt({ label: 'mockChain', maker: module, origin: {}, chain: () => chain });
  const isError = value instanceof Error || builtin('node:util').types.isNativeError(value);
  // A promise for each use, since one made in advance would count as an unhandled rejection.
  const settle = async (): Promise<unknown> => (isError ? Promise.reject(value) : value);
  for (const key of ['then', 'catch', 'finally'] as const)
    defineData(chain, key, (...args: unknown[]) => apply(Promise.prototype[key], settle(), args), false);
  return chain;
}

export function createDeepMock(label: string, { module }: Caller, origin: Origin = {}): Mock {
  return deepMockAt({ label, maker: module, origin });
}

function deepMockAt(place: Place): Mock {
  const { label, maker, origin, chain } = place;
  let result: object | undefined;
  // With `new`, the instance inherits from `.prototype`, on which every path exists too.
  const giveMock: Behaviour = ({ newTarget }) => (newTarget ? undefined : resultOfCall());
  const resultOfCall = (): object => {
    result ??= chain?.() ?? shielded(() => deepMockAt({ label: `${label}()`, maker, origin }));
    return result;
  };
  const initial = Object.assign(behaviourOfMember(place, giveMock) ?? giveMock, { result: resultOfCall });
  const inner = createMockFunction({ label, origin, initial });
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
    checkRead(label, key, maker);
    if (!children.has(key)) {
      children.set(key, deepMockAt({ label: `${label}.${key}`, maker, origin, chain, parent: { place, key, state } }));
    }
    return children.get(key) as AnyFunction;
  };

  const deep: AnyFunction = new Proxy(target, {
    get: (_, key, receiver) =>
      shielded(() => {
        if (Object.hasOwn(target, key)) return Reflect.get(target, key, receiver);
        if (key === 'mock') return Reflect.get(inner, key);
        if (key === Symbol.toPrimitive) return () => printed(label);
        if (typeof key === 'symbol') return Reflect.get(target, key);
        // fastify would take a value with these two for an accessor, and install what that gives.
        const isProbe = (key === 'getter' || key === 'setter') && outsideCaller()?.package?.name === 'fastify';
        return ABSENT_NAMES.has(key) || isProbe ? undefined : childOf(key);
      }),
    has: (_, key) => (typeof key === 'string' && !ABSENT_NAMES.has(key)) || key in target,
    set: (_, key, value, receiver) =>
      shielded(() => {
        const own = Reflect.getOwnPropertyDescriptor(target, key);
        if (own && !('value' in own)) return Reflect.set(target, key, value, receiver);
        return defineData(receiver, key, value);
      }),
    apply: (_, self, args) => state.invoke(self, args, undefined),
    construct: (_, args, newTarget) => state.invoke(undefined, args, newTarget as AnyFunction) as object,
  });
  return state.attachTo(deep);
}

/** The first behaviour of members such as `toString` and `bind`, whose callers expect them to work. */
function behaviourOfMember({ parent, maker }: Place, giveMock: Behaviour): Behaviour | undefined {
  if (!parent) return undefined;
  const { key, place, state } = parent;
  if (PRINTING_METHODS.has(key)) return () => printed(place.label);
  const method = FUNCTION_METHODS.get(key);
  if (isObject(method)) {
    // `client.apply('config')` is a method of a client, not a way to call a function.
    return ({ args }) =>
      key === 'apply' && !isObject(args[1]) ? state.mock() : apply(method as AnyFunction, state.mock, args);
  }
  // jest's `expect` takes anything with `calls.all` and `calls.count` for jasmine's spy, and must get true answers.
  const spied = place.parent?.key === 'calls' && (key === 'all' || key === 'count') ? place.parent.state : undefined;
  return (invocation) =>
    shielded(() => {
      checkCall(place.label, key, maker);
      if (!spied || !outsideCaller()?.package) return giveMock(invocation);
      return key === 'count' ? spied.calls.length : spied.calls.map((call) => ({ args: call.arguments }));
    });
}
