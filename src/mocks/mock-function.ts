import { type AnyFunction, apply, defineProperty, ownValue, shielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { isTestFile, outsideCaller } from '../support/caller.js';
import { showValue } from '../support/show-value.js';
import type { Mock } from '../support/types.js';
import { running } from './behaviours.js';
import { copyMetadata } from './metadata.js';
import { checkedFunction, MockControl } from './mock-control.js';
import { isAutospec, type MockOptions, MockState, stateOf } from './mock-state.js';
import { refuseJestsNames, refuseSinonsReads } from './other-spellings.js';
import { PROMISIFIED, promisifiedMock } from './promisified.js';

export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

export const printed = (label: string): string => `[Mock ${label}]`;

function print(this: unknown): string {
  return shielded(() => printed(stateOf(this)?.options.label ?? String((this as AnyFunction).name)));
}

const hasInstance = Function.prototype[Symbol.hasInstance];

// Inherited, so that `.mock` is the one property that a mock has beyond the real function's.
const MOCK_PROTOTYPE: object = Object.create(Function.prototype, {
  toString: { value: print, writable: true, configurable: true },
  [INSPECT]: { value: print, writable: true, configurable: true },
  // A getter, since a mock may be made before its module has loaded.
  [PROMISIFIED]: {
    get(this: AnyFunction) {
      return shielded(() => promisifiedMock(this, stateOf(this)?.options.original?.()));
    },
    set(this: object, value: unknown) {
      defineProperty(this, PROMISIFIED, { value, writable: true, configurable: true });
    },
    configurable: true,
  },
  [Symbol.hasInstance]: {
    value(this: AnyFunction, instance: unknown) {
      shielded(() => {
        const state = stateOf(this);
        // To find the caller is slow, and one use is enough.
        const caller = state?.options.origin.useCount ? undefined : outsideCaller();
        // An assertion of the test's does not show that the code under test has the mock.
        if (caller && !caller.package && !isTestFile(caller)) state?.countUse();
      });
      return apply(hasInstance, this, [instance]);
    },
  },
  [Symbol.dispose]: {
    value(this: { mock: MockControl }) {
      this.mock.restore();
    },
    writable: true,
    configurable: true,
  },
});

refuseJestsNames(MOCK_PROTOTYPE);
refuseSinonsReads(MOCK_PROTOTYPE);

/** With `real`, the mock takes its name and its length, which frameworks read. */
export function createMockFunction(options: MockOptions, real?: AnyFunction): Mock {
  const state = new MockState(options);
  const mock = function (this: unknown, ...args: unknown[]): unknown {
    return state.invoke(this, args, new.target as unknown as AnyFunction | undefined);
  };
  const [name, length] = real ? [ownValue(real, 'name'), ownValue(real, 'length')] : [];
  Object.setPrototypeOf(mock, MOCK_PROTOTYPE);
  Object.defineProperties(mock, {
    name: { value: typeof name === 'string' ? name : options.label },
    length: { value: typeof length === 'number' ? length : 0 },
    mock: { value: new MockControl(state), configurable: true },
  });
  copyMetadata(real, mock);
  return state.attachTo(mock);
}

export function mocked(value: unknown): object {
  if (stateOf(value) || isAutospec(value)) return value as object;
  throw invalid(
    `mocked() takes one of mockhook's mocks, and ${showValue(value)} is none. Patch it first, as in patch(fn).`,
  );
}

export function mockFn(given?: unknown): Mock {
  if (given === undefined) return createMockFunction({ label: 'mockFn', origin: {} });
  const implementation = checkedFunction(given);
  const label = typeof implementation.name === 'string' && implementation.name ? implementation.name : 'mockFn';
  const options: MockOptions = { label, origin: {}, original: () => implementation };
  const mock = createMockFunction(options, implementation);
  options.initial = running(implementation, stateOf(mock) as MockState);
  if (implementation.prototype) mock.prototype = implementation.prototype;
  return mock;
}
