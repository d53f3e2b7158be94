import { type AnyFunction, shielded } from '../../runtime/builtins/index.js';
import { createForwarder } from '../../runtime/layers/index.js';
import type { Mock } from '../support/types.js';
import { callingThrough, running } from './behaviours.js';
import { copyMetadata } from './metadata.js';
import { MockControl } from './mock-control.js';
import { printed } from './mock-function.js';
import { type MockOptions, MockState, type Origin } from './mock-state.js';
import { checkSinonsRead } from './other-spellings.js';
import { PROMISIFIED, promisifiedMock } from './promisified.js';

const { dispose } = Symbol;

export interface Spy {
  mock: Mock;
  /** The same spy, in front of another evaluation of the function. */
  inFrontOf(real: unknown): AnyFunction;
}

/** A proxy of the real function, so that its prototype and its statics, private ones too, stay the real ones. */
export function createSpy(label: string, origin: Origin, original: () => unknown, implementation?: AnyFunction): Spy {
  const options: MockOptions = { label, origin, original };
  const state = new MockState(options);
  options.initial = implementation ? running(implementation, state) : callingThrough(state);
  const control = new MockControl(state);
  function notLoaded(): void {}

  const member = (key: PropertyKey, real: () => unknown): unknown => {
    if (key === 'mock') return control;
    if (key === dispose) return control.restore;
    const value = real();
    if (value === undefined) shielded(() => checkSinonsRead(key));
    if (key === PROMISIFIED && implementation) return promisifiedMock(state.mock, original());
    // `promisify` takes this in the function's place, and would bypass the spy.
    return key === PROMISIFIED && value
      ? (...args: unknown[]) => state.invoke(undefined, args, undefined, value)
      : value;
  };

  const proxyOf = (other?: unknown): AnyFunction => {
    const proxy = createForwarder(notLoaded, {
      current() {
        const real = other ?? shielded(original);
        return typeof real === 'function' ? real : notLoaded;
      },
      member,
      addedKeys: () => ['mock', dispose],
      hidesAddedKeys: true,
      call: (self, args, newTarget) => state.invoke(self, args, newTarget === proxy ? state.mock : newTarget, other),
      printAs: () => printed(label),
    }) as AnyFunction;
    shielded(() => copyMetadata(other ?? original(), proxy));
    return proxy;
  };

  const mock = state.attachTo(proxyOf());
  const others = new Map<unknown, AnyFunction>();
  const inFrontOf = (real: unknown): AnyFunction => {
    if (real !== original() && !others.has(real)) others.set(real, state.addEntryPoint(proxyOf(real)));
    return others.get(real) ?? mock;
  };
  return { mock, inFrontOf };
}
