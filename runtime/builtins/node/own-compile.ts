import { builtin } from '../shield.js';

const prototype = builtin('node:module').prototype as unknown as { _compile: unknown };
const atStart = prototype._compile;

/** Runs `action` with the `_compile` of our start-up. v8-compile-cache puts one there that cannot load ES modules. */
export function withOwnCompile<Result>(action: () => Result): Result {
  const theirs = prototype._compile;
  prototype._compile = atStart;
  try {
    return action();
  } finally {
    prototype._compile = theirs;
  }
}
