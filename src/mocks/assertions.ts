// Each check returns its failure, or undefined if it passes.

import { shielded } from '../../runtime/builtins/index.js';
import { invalid } from '../../runtime/contract/errors.js';
import { unwrap } from '../../runtime/layers/index.js';
import type { MockRecords } from '../support/shared-api.js';
import { shortened, showValue } from '../support/show-value.js';
import { times } from '../support/wording.js';
import { argumentsDifference, compareHiddenContent, matchingArgumentCount } from './difference.js';
import { type CallDetails, type CallRecord, type MockState, stateOf } from './mock-state.js';

export const MAX_SHOWN_CALLS = 10;

export function showCall({ options }: MockState, args: unknown[], constructs = false): string {
  return `${constructs ? 'new ' : ''}${options.label}(${shortened(args.slice(0, 50).map(showValue).join(', '))})`;
}

/** Numbered rows. Of a long list, the start and the row at `focus`. */
export function numbered(count: number, row: (index: number) => string, focus = 0): string[] {
  const indexes = Array.from({ length: Math.min(count, MAX_SHOWN_CALLS) }, (_, index) => index);
  if (focus >= MAX_SHOWN_CALLS && focus < count) indexes.push(focus);
  const shown = indexes.map((index) => `  ${index + 1}. ${row(index)}`);
  return shown.length < count ? [...shown, `  and ${count - shown.length} more`] : shown;
}

export function reasonsUnreached({ calls, options }: MockState): string[] {
  return calls.length > 0 ? [] : (options.origin.whyUnreached?.() ?? []).map((reason) => `Hint: ${reason}.`);
}

export interface Failed {
  message: string;
  /** For a runner's diff: the arguments of the call that was compared, or those of all calls, or a count. */
  actual?: unknown;
  expected?: unknown;
}

interface Failure {
  /** Continues "Expected mock …". */
  wanted: string;
  wantedCalls?: unknown[][];
  /** The call to compare, with the arguments that it should have had. */
  compare?: [index: number, args: unknown[]];
  focus?: number;
  suffix?(call: CallRecord): string;
}

function describe(
  state: MockState,
  { wanted, wantedCalls = [], compare, focus = compare?.[0], suffix }: Failure,
): Failed {
  const { calls } = state;
  const wantedRow = (index: number): string => showCall(state, wantedCalls[index] as unknown[]);
  const actualRow = (index: number): string => {
    const call = calls[index] as CallRecord;
    return showCall(state, call.arguments, !!call.target) + (suffix?.(call) ?? '');
  };
  const actual = compare && calls[compare[0]];
  const difference = actual && argumentsDifference(compare[1], actual.arguments);
  const message = [
    `Expected ${state.options.label} ${wanted}${wantedCalls.length > 0 ? ':' : '.'}`,
    ...(wantedCalls.length === 1 ? [`  ${wantedRow(0)}`] : numbered(wantedCalls.length, wantedRow, focus)),
    calls.length === 0 ? 'It was never called.' : `It was called ${times(calls.length)}:`,
    ...numbered(calls.length, actualRow, focus),
    ...(difference ? [`First difference, in call ${compare[0] + 1}: ${difference()}.`] : []),
    ...reasonsUnreached(state),
  ].join('\n');
  if (actual) return { message, actual: actual.arguments, expected: compare[1] };
  return wantedCalls.length > 0
    ? { message, actual: calls.map((call) => call.arguments), expected: wantedCalls }
    : { message };
}

const indexOfMatch = ({ calls }: MockState, args: unknown[]): number =>
  calls.findIndex((call) => !argumentsDifference(args, call.arguments));

function indexOfNearest({ calls }: MockState, args: unknown[]): number {
  if (calls.length === 1) return 0;
  const scores = calls.map((call) => matchingArgumentCount(args, call.arguments));
  return scores.reduce((best, score, index) => (score > (scores[best] as number) ? index : best), 0);
}

export function called(state: MockState): Failed | undefined {
  return state.calls.length > 0 ? undefined : describe(state, { wanted: 'to be called' });
}

export function calledTimes(state: MockState, count: unknown): Failed | undefined {
  if (!Number.isInteger(count) || (count as number) < 0) {
    throw invalid(`assertCalledTimes() takes a count of calls, not ${showValue(count)}.`);
  }
  if (state.calls.length === count) return undefined;
  const wanted = count === 0 ? 'not to be called' : `to be called ${times(count as number)}`;
  return { ...describe(state, { wanted }), actual: state.calls.length, expected: count };
}

export function calledWith(state: MockState, args: unknown[]): Failed | undefined {
  if (indexOfMatch(state, args) >= 0) return undefined;
  return describe(state, {
    wanted: 'to be called as',
    wantedCalls: [args],
    compare: [indexOfNearest(state, args), args],
  });
}

export function notCalledWith(state: MockState, args: unknown[]): Failed | undefined {
  const focus = indexOfMatch(state, args);
  if (focus < 0) return undefined;
  const { message } = describe(state, { wanted: 'not to be called as', wantedCalls: [args], focus });
  return { message: `${message}\nCall ${focus + 1} matches.`, actual: state.calls[focus]?.arguments, expected: args };
}

export function calledOnceWith(state: MockState, args: unknown[]): Failed | undefined {
  const match = indexOfMatch(state, args);
  if (state.calls.length === 1 && match === 0) return undefined;
  const compare: Failure['compare'] = match < 0 ? [indexOfNearest(state, args), args] : undefined;
  return describe(state, { wanted: 'to be called once, as', wantedCalls: [args], compare });
}

export function lastCalledWith(state: MockState, args: unknown[]): Failed | undefined {
  const last = state.calls.at(-1);
  if (last && !argumentsDifference(args, last.arguments)) return undefined;
  return describe(state, {
    wanted: 'to be called last as',
    wantedCalls: [args],
    compare: [state.calls.length - 1, args],
  });
}

export function nthCalledWith(state: MockState, position: unknown, args: unknown[]): Failed | undefined {
  if (!Number.isInteger(position) || (position as number) < 1) {
    throw invalid(`assertNthCalledWith() takes the number of a call first, from 1 on, not ${showValue(position)}.`);
  }
  const index = (position as number) - 1;
  const call = state.calls[index];
  if (call && !argumentsDifference(args, call.arguments)) return undefined;
  return describe(state, { wanted: `to have as call ${position}`, wantedCalls: [args], compare: [index, args] });
}

export function calls(state: MockState, wantedCalls: unknown): Failed | undefined {
  if (!Array.isArray(wantedCalls) || !wantedCalls.every((args) => Array.isArray(args))) {
    throw invalid(`assertCalls() takes a list of argument lists, such as [[1], [2]], not ${showValue(wantedCalls)}.`);
  }
  const actual = state.calls;
  const index = actual.findIndex(
    (call, at) => at < wantedCalls.length && argumentsDifference(wantedCalls[at] ?? [], call.arguments),
  );
  if (index < 0 && actual.length === wantedCalls.length) return undefined;
  if (wantedCalls.length === 0) return calledTimes(state, 0);
  const compare: Failure['compare'] = index < 0 ? undefined : [index, wantedCalls[index] ?? []];
  return describe(state, { wanted: `to be called ${times(wantedCalls.length)}, as`, wantedCalls, compare });
}

export function calledOn(state: MockState, object: unknown): Failed | undefined {
  if (state.calls.some((call) => Object.is(call.this, unwrap(object)))) return undefined;
  const shown = showValue(object);
  const suffix = (call: CallRecord): string => {
    const self = showValue(call.this);
    return ` on ${self}${self === shown ? ', which prints alike but is another object' : ''}`;
  };
  return describe(state, { wanted: `to be called on ${shown}`, suffix });
}

export function recordsOf(value: unknown): MockRecords | undefined {
  const state = stateOf(value);
  if (!state) return undefined;
  return {
    name: state.options.label,
    calls: state.calls.map((call, index) => ({ ...call, ...(state.details[index] as CallDetails) })),
    hints: () => shielded(() => reasonsUnreached(state)),
    equalityTester: compareHiddenContent,
  };
}
