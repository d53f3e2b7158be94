// What the generated code and the runtime agree on.

/**
 * A variable of the global scope that is no property of `globalThis`. Generated code so finds the registry without an
 * import, and without a builtin that the program may have replaced.
 */
export const REGISTRY_VARIABLE = '__mockhook__';

/** V8 compiles a function in time that grows with its names times the module's exports, so none gets more than this. */
export const SLOTS_PER_ACCESS = 256;

/** The globals whose reads are routed without any setting. */
export const DEFAULT_GLOBALS: readonly string[] = [
  ...['fetch', 'Date', 'process', 'console', 'crypto', 'performance'],
  ...['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval', 'clearImmediate'],
];

/** How a global is read, other than by its bare name. Neither way throws for one that is missing. */
export const GlobalRead = { underTypeof: 1, asMember: 2 } as const;
