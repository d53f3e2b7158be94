import { builtin } from '../builtins/shield.js';

/** The error that `assert.ok` gives when it can read the call's text itself. */
export function falsyValueError(quote: string, actual: unknown, stackStartFn: (...args: never[]) => unknown): Error {
  const { AssertionError } = builtin('node:assert');
  const message = `The expression evaluated to a falsy value:\n\n  ${quote}\n`;
  const error = new AssertionError({ message, actual, expected: true, operator: '==', stackStartFn });
  error.generatedMessage = true;
  return error;
}
