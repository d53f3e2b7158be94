// What a mock can do when it is called.

import { type AnyFunction, apply, builtin, construct, shielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { unwrap } from '../../runtime/layers/index.js';
import type { Behaviour, MockState } from './mock-state.js';

function inTurn(values: unknown[]): () => unknown {
  let next = 0;
  return () => values[next < values.length - 1 ? next++ : next];
}

export function returningInTurn(values: unknown[]): Behaviour {
  const behaviour: Behaviour = inTurn(values);
  behaviour.values = values;
  if (values.length <= 1) behaviour.result = () => values[0];
  return behaviour;
}

export function resolvingInTurn(values: unknown[]): Behaviour {
  const take = inTurn(values);
  const behaviour: Behaviour = async () => take();
  behaviour.values = values;
  return behaviour;
}

export function throwingInTurn(errors: unknown[]): Behaviour {
  const take = inTurn(errors);
  return () => {
    throw take();
  };
}

export function rejectingInTurn(errors: unknown[]): Behaviour {
  const take = inTurn(errors);
  return async () => {
    throw take();
  };
}

export function callingBack(answer: unknown[], { options }: MockState): Behaviour {
  return ({ args }) => {
    const callback = shielded(() => args.findLast((each) => typeof each === 'function'));
    if (!callback) throw invalid(`${options.label} is set to call back, but none of its arguments is a function.`);
    apply(callback as AnyFunction, undefined, answer);
  };
}

/**
 * Calls `implementation` in the mock's place. With `new`, a class makes one of its own instances, and a bare
 * `function` sets up one of the mock's.
 */
export function running(implementation: AnyFunction, state: MockState): Behaviour {
  return ({ self, args, newTarget }) => {
    if (!newTarget || !isConstructor(implementation)) return apply(implementation, self, args);
    const ownKind = newTarget === state.mock && shielded(() => hasInstancesOfItsOwn(implementation, state.mock));
    return construct(implementation, args, ownKind ? implementation : newTarget);
  };
}

/** The real constructor of a class mock runs on a mock instance, whose methods so stay mocks. */
export function callingThrough(state: MockState): Behaviour {
  return ({ self, args, newTarget, through }) => {
    const real = through ?? shielded(() => state.options.original?.());
    if (typeof real !== 'function') {
      throw invalid(
        `${state.options.label} has no real function to call: its module has not loaded, or it is not a function.`,
      );
    }
    // A view or a spy has no private fields.
    if (!newTarget) return apply(real, unwrap(self, true), args);
    const isMockClass = shielded(() => Object.getPrototypeOf(state.mock.prototype ?? {}) === real.prototype);
    return construct(real, args, newTarget === state.mock && !isMockClass ? real : newTarget);
  };
}

function isConstructor(candidate: AnyFunction): boolean {
  try {
    // Fails unless `candidate` can be constructed, and does not run it.
    construct(class {}, [], candidate);
    return true;
  } catch {
    return false;
  }
}

function hasInstancesOfItsOwn(implementation: AnyFunction, mock: AnyFunction): boolean {
  const { prototype } = implementation;
  return !prototype || prototype === mock.prototype || isClassLike(implementation);
}

/** A class, or a function whose prototype has been given members or a parent. */
export function isClassLike(candidate: AnyFunction): boolean {
  const { value: prototype, writable } = Object.getOwnPropertyDescriptor(candidate, 'prototype') ?? {};
  if (!prototype || builtin('node:util').types.isGeneratorFunction(candidate)) return false;
  return !writable || Reflect.ownKeys(prototype).length > 1 || Object.getPrototypeOf(prototype) !== Object.prototype;
}
