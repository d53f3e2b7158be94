import { invalid, showValue } from '../support/wording.js';
import { numbered, reasonsUnreached, showCall } from './assertions.js';
import { failIf } from './mock-control.js';
import { type MockState, stateOf } from './mock-state.js';

export function assertOrder(mocks: unknown[], entry: () => unknown): void {
  if (mocks.length === 0) throw invalid('assertOrder() takes the mocks in the order in which they should be called.');
  const states = mocks.map((mock, index) => {
    const state = stateOf(mock);
    if (state) return state;
    throw invalid(`Argument ${index + 1} of assertOrder() must be one of mockhook's mocks, not ${showValue(mock)}.`);
  });
  failIf(() => orderFailure(states), entry);
}

function orderFailure(states: MockState[]): string | undefined {
  let after = 0;
  for (const [index, state] of states.entries()) {
    const next = state.records.find(({ order }) => order > after);
    if (!next) return describe(states, index);
    after = next.order;
  }
  return undefined;
}

function describe(states: MockState[], index: number): string {
  const labels = states.map(({ options }) => options.label);
  const missing = states[index] as MockState;
  const rows = [...new Set(states)]
    .flatMap((state) => state.records.map((record) => ({ state, ...record })))
    .sort((a, b) => a.order - b.order)
    .map(
      ({ state, call }) =>
        () =>
          showCall(state, call.arguments, !!call.target),
    );
  return [
    `Expected calls in the order ${labels.join(', ')}.`,
    `${labels[index]} was ${missing.records.length === 0 ? 'never called' : `not called after ${labels[index - 1]}`}.`,
    ...(rows.length > 0 ? ['The calls were:', ...numbered(rows)] : []),
    ...reasonsUnreached(missing),
  ].join('\n');
}
