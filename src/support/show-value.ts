// Prints a value for a message, in little time and space whatever its size.
import { builtin } from '../../runtime/builtins/index.js';

const { inspect, types } = builtin('node:util');

const DEPTH = 4;
const MAX_ITEMS = 20;
const MAX_OBJECTS = 100;
const MAX_LENGTH = 1000;

export function showValue(value: unknown): string {
  const text = inspect(abridged(value, 0, { left: MAX_OBJECTS }), {
    depth: DEPTH,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: MAX_ITEMS,
    maxStringLength: 200,
  });
  // An error prints with its whole stack.
  return shortened(text.replace(/\n\s+at .*?(?=\n|$| \{)/g, ''));
}

export function shortened(text: string): string {
  return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
}

const printedAs = (text: string): object => ({ [inspect.custom]: () => text });

/** `inspect` bounds neither the keys of an object nor the objects in all. What is small comes back as it is. */
function abridged(value: unknown, depth: number, budget: { left: number }): unknown {
  if (typeof value !== 'object' || value === null || depth > DEPTH || types.isProxy(value)) return value;
  if (budget.left-- <= 0) return printedAs('…');
  const isArray = Array.isArray(value);
  if (!isArray && (Object.prototype.toString.call(value) !== '[object Object]' || inspect.custom in value))
    return value;

  const allKeys = isArray ? Object.keys(value.slice(0, MAX_ITEMS + 1)) : Object.keys(value);
  const keys = allKeys.slice(0, isArray ? undefined : MAX_ITEMS * 2);
  const shorter: object = isArray ? [] : Object.create(Object.getPrototypeOf(value));
  let changed = keys.length < allKeys.length;
  for (const key of keys) {
    const descriptor = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    const member = abridged(descriptor.value, depth + 1, budget);
    changed ||= !Object.is(member, descriptor.value);
    Object.defineProperty(shorter, key, 'value' in descriptor ? { ...descriptor, value: member } : descriptor);
  }
  if (isArray) Reflect.set(shorter, 'length', value.length);
  else if (keys.length < allKeys.length) Reflect.set(shorter, 'and', printedAs(`${allKeys.length - keys.length} more`));
  return changed ? shorter : value;
}
