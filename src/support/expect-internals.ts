// The private table that jest's `expect` and vitest's both keep on the global object.

export interface ExpectInternals {
  matchers?: Record<string, (received: unknown, ...args: unknown[]) => { message(): string }>;
  customEqualityTesters?: unknown[];
}

/** Undefined unless one of them has loaded. */
export const expectInternals = (): ExpectInternals | undefined =>
  Reflect.get(globalThis, Symbol.for('$$jest-matchers-object'));

/** The tester counts only in `action`, so that the runner compares all else as ever. */
export function withEqualityTester<Result>(tester: unknown, action: () => Result): Result {
  const testers = expectInternals()?.customEqualityTesters ?? [];
  testers.push(tester);
  try {
    return action();
  } finally {
    testers.splice(testers.lastIndexOf(tester), 1);
  }
}
