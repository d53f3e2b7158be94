// Words where two values differ, and how.
import { showValue } from '../support/show-value.js';

/** Two values to compare, and the way to them. */
export interface Pair {
  wanted: unknown;
  actual: unknown;
  /** Plain objects in `wanted` name only some of the properties. */
  partial: boolean;
  parent?: Pair;
  /** The last part of its path. */
  step(): string;
}

const MAX_PATH_STEPS = 12;

export function showMatcher(matcher: object): string {
  if ('__matches' in matcher) return `testdouble's ${Reflect.get(matcher, '__name')}`;
  return 'asymmetricMatch' in matcher ? showValue(matcher) : `sinon's ${Reflect.get(matcher, 'message')}`;
}

export function pathOf(pair: Pair): string {
  const pairs: Pair[] = [];
  for (let each: Pair | undefined = pair; each; each = each.parent) pairs.push(each);
  const spell = (some: Pair[]): string =>
    some
      .map(({ step }) => step())
      .reverse()
      .join('');
  if (pairs.length <= MAX_PATH_STEPS) return spell(pairs);
  const half = MAX_PATH_STEPS / 2;
  return `${spell(pairs.slice(-half))} … ${pairs.length - MAX_PATH_STEPS} more levels … ${spell(pairs.slice(0, half))}`;
}

export function stepTo(key: PropertyKey, holder: object): string {
  if (typeof key === 'string' && /^[A-Za-z_$][\w$]*$/.test(key)) return `.${key}`;
  return `[${Array.isArray(holder) || ArrayBuffer.isView(holder) ? String(key) : showValue(key)}]`;
}

export function unequal(pair: Pair): string {
  const { wanted, actual } = pair;
  const path = pathOf(pair);
  const [shownWanted, shownActual] = [showValue(wanted), showValue(actual)];
  if (shownWanted !== shownActual) return `${path} is ${shownActual}, not ${shownWanted}`;
  return `${path} is ${shownActual}, which prints like the wanted value but ${hiddenDifference(wanted, actual)}`;
}

function hiddenDifference(wanted: unknown, actual: unknown): string {
  if (typeof wanted === 'string' && typeof actual === 'string') {
    let index = 0;
    while (wanted[index] === actual[index]) index++;
    const from = (text: string): string => showValue(text.slice(index, index + 20));
    return `has ${from(actual)} at index ${index}, not ${from(wanted)}`;
  }
  if (typeof wanted !== 'object') return `is another ${typeof wanted}`;
  return Object.getPrototypeOf(wanted) === Object.getPrototypeOf(actual)
    ? 'is another object'
    : 'has another prototype';
}
