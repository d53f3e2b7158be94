// Tracks which call of `isolate` the running code belongs to.
import type { AsyncLocalStorage } from 'node:async_hooks';
import { builtin } from '../builtins/shield.js';

/** One call of `isolate`. */
export interface Scope {
  readonly parent: Scope | undefined;
  ended: boolean;
}

const storage: AsyncLocalStorage<Scope> = new (builtin('node:async_hooks').AsyncLocalStorage)();

export function currentScope(): Scope | undefined {
  return storage.getStore();
}

export function runInScope<Result>(scope: Scope, action: () => Result): Result {
  return storage.run(scope, action);
}
