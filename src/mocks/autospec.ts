import {
  type AnyFunction,
  builtin,
  construct,
  defineData,
  getOrMake,
  isObject,
  ownValue,
  shielded,
  sourceOf,
} from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { exportedValue, propertyCellOf, realDescriptor, realProperty, unwrap } from '../../runtime/layers/index.js';
import { classesOf, fieldsOf } from '../support/class-text.js';
import { showValue } from '../support/show-value.js';
import { isClassLike } from './behaviours.js';
import { createMockFunction, INSPECT, printed } from './mock-function.js';
import { autospecs, type Behaviour, type MockState, type Origin, stateOf } from './mock-state.js';
import { PROMISIFIED } from './promisified.js';

const { types } = builtin('node:util');

const FUNCTION_KEYS = new Set<PropertyKey>(['name', 'length', 'prototype', 'arguments', 'caller', 'mock']);
/** Mocks of these would break `instanceof`, printing or `promisify`, which the mock serves itself. */
const PROTOCOL_KEYS = new Set<PropertyKey>([INSPECT, PROMISIFIED, Symbol.hasInstance, Symbol.species]);

export function autospec(real: unknown): object {
  if (!isObject(real)) throw invalid(`autospec() takes a function, a class or an object, not ${showValue(real)}.`);
  const name = typeof real === 'function' ? ownValue(real, 'name') : undefined;
  return specOf(real, typeof name === 'string' && name ? name : 'autospec', {});
}

export function specOf(real: object, label: string, origin: Origin): object {
  return new AutospecBuilder(origin).mockOf(real, label);
}

/** Builds one tree of mocks. Members are mocked when first read, so size and depth cost nothing. */
class AutospecBuilder {
  /** Ends cycles, and keeps two paths to one object the same object. */
  readonly #mocks = new Map<object, object>();

  constructor(private readonly origin: Origin) {}

  mockOf(given: object, label: string): object {
    const real = unwrap(given, true);
    return (
      this.#mocks.get(real) ??
      (typeof real === 'function' ? this.#ofFunction(real as AnyFunction, label) : this.#ofObject(real, label))
    );
  }

  #ofObject(real: object, label: string): object {
    const isArray = Array.isArray(real);
    const mock: object = isArray ? new Array(real.length) : Object.create(Object.getPrototypeOf(real));
    this.#mocks.set(real, mock);
    autospecs.add(mock);
    if (types.isProxy(real) && !isArray) Object.setPrototypeOf(mock, this.#unlistedMembers(real, mock, label));
    if (!isArray) defineData(mock, INSPECT, () => printed(label), false);
    for (const [key, descriptor] of membersOf(real, isArray ? Array.prototype : Object.prototype)) {
      if (isArray && key === 'length') continue;
      this.#defineMember(mock, key, descriptor, pathTo(label, key));
    }
    return mock;
  }

  /** A proxy may serve members that it does not list. This prototype mocks each as it is first read. */
  #unlistedMembers(real: object, mock: object, label: string): object {
    return new Proxy(Object.create(Object.getPrototypeOf(real)), {
      has: (inherited, key) => key in inherited || key in real,
      get: (inherited, key, receiver) =>
        shielded(() => {
          if (key in inherited || typeof key === 'symbol') return Reflect.get(inherited, key, receiver);
          const value = realProperty(real, key);
          if (value !== undefined) this.#defineMember(mock, key, { value, enumerable: false }, pathTo(label, key));
          return value === undefined ? undefined : Reflect.get(mock, key);
        }),
    });
  }

  #ofFunction(real: AnyFunction, label: string): AnyFunction {
    const mock = this.#bareMock(real, label);
    // Two objects that share a method must not share its records. A class is one thing wherever it is found.
    if (this.#mocks.size === 0 || isClassLike(real)) this.#mocks.set(real, mock);
    for (const [key, descriptor] of membersOf(real, Function.prototype)) {
      if (!FUNCTION_KEYS.has(key) && key !== 'constructor' && key !== Symbol.toStringTag) {
        this.#defineMember(mock, key, descriptor, pathTo(label, key));
      }
    }
    const prototype: unknown = ownValue(real, 'prototype');
    if (isObject(prototype) && !types.isGeneratorFunction(real))
      mock.prototype = this.#prototypeOf(prototype, mock, label);
    return mock;
  }

  #bareMock(real: AnyFunction, label: string, shared?: MockState): AnyFunction {
    return createMockFunction(
      { label, origin: this.origin, original: () => real, initial: idleBehaviour(real), shared },
      real,
    );
  }

  /** It inherits from the real prototype, so instances are `instanceof` the real class, and covers all of it. */
  #prototypeOf(real: object, mockClass: AnyFunction, label: string): object {
    const prototype: object = Object.create(real);
    autospecs.add(prototype);
    defineData(prototype, 'constructor', mockClass, false);
    defineData(prototype, INSPECT, () => printed(`new ${label}()`), false);
    for (const [key, descriptor] of [...membersOf(real, Error.prototype), ...arrowFieldsOf(real, label)]) {
      if (key === 'constructor') continue;
      const path = pathTo(`${label}.prototype`, key);
      if (typeof descriptor.value !== 'function' || key === 'then')
        this.#defineMember(prototype, key, descriptor, path);
      else this.#defineMethod(prototype, key, descriptor, path, pathTo(`new ${label}()`, key));
    }
    return prototype;
  }

  /** A prototype gives the shared mock. An instance gives one of its own, which reports to the shared one. */
  #defineMethod(
    prototype: object,
    key: PropertyKey,
    real: PropertyDescriptor,
    label: string,
    instanceLabel: string,
  ): void {
    let shared: AnyFunction | undefined;
    const ofInstances = new WeakMap<object, AnyFunction>();
    const methodFor = (receiver: object): AnyFunction => {
      shared ??= this.#bareMock(real.value, label);
      if ((ownValue(receiver, 'constructor') as AnyFunction | undefined)?.prototype === receiver) return shared;
      return getOrMake(ofInstances, receiver, () => this.#bareMock(real.value, instanceLabel, stateOf(shared)));
    };
    defineComputed(prototype, key, real, methodFor);
  }

  #defineMember(mock: object, key: PropertyKey, real: PropertyDescriptor, label: string): void {
    // An accessor has no value here, so no getter runs. A mock of `then` would hang every `await`.
    const value: unknown = key === 'then' && typeof real.value === 'function' ? undefined : real.value;
    if (!isObject(value)) {
      defineData(mock, key, value, !!real.enumerable);
      return;
    }
    defineComputed(mock, key, real, () => {
      const member = this.mockOf(value, label);
      // A patch may have covered the accessor since, and holds on to it.
      if (!propertyCellOf(mock, key)) defineData(mock, key, member, !!real.enumerable);
      return member;
    });
  }
}

/** Each member that a read could find, up to `top`, as it is without patches. */
function membersOf(real: object, top: object): Map<PropertyKey, PropertyDescriptor> {
  const members = new Map<PropertyKey, PropertyDescriptor>();
  const first: object | null = ArrayBuffer.isView(real) ? Object.getPrototypeOf(real) : real;
  for (
    let holder = first;
    holder && holder !== top && holder !== Object.prototype;
    holder = Object.getPrototypeOf(holder)
  ) {
    for (const key of Reflect.ownKeys(holder)) {
      const descriptor = members.has(key) || PROTOCOL_KEYS.has(key) ? undefined : realDescriptor(holder, key)?.[0];
      if (!descriptor) continue;
      members.set(key, { value: exportedValue(holder, key), enumerable: holder === real && descriptor.enumerable });
    }
  }
  return members;
}

/** Such a method exists on real instances alone, so a function of its kind takes its place. */
function arrowFieldsOf(prototype: object, label: string): [string, PropertyDescriptor][] {
  const fields = classesOf(prototype)
    .filter((type) => sourceOf(type).includes('=>'))
    .flatMap(fieldsOf);
  return fields.flatMap(([name, , arrow]): [string, PropertyDescriptor][] => {
    const refuse = (): never => {
      throw invalid(
        `${label}'s ${name} is a field, so only a real instance has a real one to call. Use spy(instance, '${name}').`,
      );
    };
    return arrow ? [[name, { value: arrow === 'async' ? async () => refuse() : refuse }]] : [];
  });
}

/** No real constructor runs, so the message is the first string among the arguments. */
const makingError: Behaviour = ({ args, newTarget }) =>
  newTarget && shielded(() => construct(Error, [args.find((each) => typeof each === 'string')], newTarget));

function idleBehaviour(real: AnyFunction): Behaviour | undefined {
  if (ownValue(real, 'prototype') instanceof Error) return makingError;
  if (types.isGeneratorFunction(real)) return types.isAsyncFunction(real) ? async function* () {} : function* () {};
  return types.isAsyncFunction(real) ? async () => undefined : undefined;
}

function pathTo(label: string, key: PropertyKey): string {
  return typeof key === 'symbol' ? `${label}[${key.description}]` : `${label}.${key}`;
}

/** Reads like `compute`, and takes an assignment like plain data. */
function defineComputed(
  object: object,
  key: PropertyKey,
  { enumerable }: PropertyDescriptor,
  compute: (receiver: object) => unknown,
): void {
  Object.defineProperty(object, key, {
    enumerable,
    configurable: true,
    get(this: object) {
      return shielded(() => compute(this));
    },
    set(this: object, value: unknown) {
      shielded(() => defineData(this, key, value, this !== object || !!enumerable));
    },
  });
}
