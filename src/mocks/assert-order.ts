import { invalid } from '../../runtime/contract/errors.js';
import { showValue } from '../support/show-value.js';
import type { Failed } from './assertions.js';
import { MAX_SHOWN_CALLS, numbered, reasonsUnreached, showCall } from './assertions.js';
import { failIf } from './mock-control.js';
import { type MockState, stateOf } from './mock-state.js';

export function assertOrder(mocks: unknown[], entry: () => unknown): undefined {
  if (mocks.length === 0) throw invalid('assertOrder() takes the mocks in the order in which they should be called.');
  const states = mocks.map((mock, index) => {
    const state = stateOf(mock);
    if (state) return state;
    throw invalid(`Argument ${index + 1} of assertOrder() must be one of mockhook's mocks, not ${showValue(mock)}.`);
  });
  failIf(() => orderFailure(states), entry);
}

function orderFailure(states: MockState[]): Failed | undefined {
  let after = 0;
  for (const [index, state] of states.entries()) {
    state.options.origin.wasInspected = true;
    const next = state.details.find(({ order }) => order > after)?.order;
    if (!next) return { message: describe(states, index) };
    after = next;
  }
  return undefined;
}

function describe(states: MockState[], index: number): string {
  const labels = states.map(({ options }) => options.label);
  const missing = states[index] as MockState;
  const distinct = [...new Set(states)];
  const count = distinct.reduce((sum, { calls }) => sum + calls.length, 0);
  const rows = distinct
    .flatMap((state) =>
      state.calls.slice(0, MAX_SHOWN_CALLS).map((call, at) => ({
        order: state.details[at]?.order as number,
        text: showCall(state, call.arguments, !!call.target),
      })),
    )
    .sort((a, b) => a.order - b.order);
  return [
    `Expected calls in the order ${labels.join(', ')}.`,
    `${labels[index]} was ${missing.calls.length === 0 ? 'never called' : `not called after ${labels[index - 1]}`}.`,
    ...(count > 0 ? ['The calls were:', ...numbered(count, (at) => rows[at]?.text ?? '')] : []),
    ...reasonsUnreached(missing),
  ].join('\n');
}
