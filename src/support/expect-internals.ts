// The private table that jest's `expect` and vitest's both keep on the global object.

export interface ExpectInternals {
  matchers?: Record<string, (received: unknown, ...args: unknown[]) => { message(): string }>;
  customEqualityTesters?: unknown[];
}

/** Undefined unless one of them has loaded. */
export const expectInternals = (): ExpectInternals | undefined =>
  Reflect.get(globalThis, Symbol.for('$$jest-matchers-object'));
