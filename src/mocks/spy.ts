import { createForwarder } from '../../runtime/forwarder.js';
import type { AnyFunction } from '../../runtime/primordials.js';
import { shielded } from '../../runtime/shield.js';
import { callingThrough } from './behaviours.js';
import { MockControl } from './mock-control.js';
import { printed } from './mock-function.js';
import { type MockOptions, MockState, type Origin } from './mock-state.js';

const { dispose } = Symbol;

/** A proxy of the real function, so that its prototype and its statics, private ones too, stay the real ones. */
export function createSpy(label: string, origin: Origin, original: () => unknown): AnyFunction {
  const options: MockOptions = { label, origin, original };
  const state = new MockState(options);
  options.initial = callingThrough(state);
  const control = new MockControl(state);
  function notLoaded(): void {}

  const spy = createForwarder(notLoaded, {
    current() {
      const real = shielded(original);
      return typeof real === 'function' ? real : notLoaded;
    },
    member: (key, real) => (key === 'mock' ? control : key === dispose ? control.restore : real()),
    addedKeys: () => ['mock', dispose],
    hidesAddedKeys: true,
    call: (self, args, newTarget) => state.invoke(self, args, newTarget),
    printAs: () => printed(label),
  }) as AnyFunction;
  state.attachTo(spy);
  return spy;
}
